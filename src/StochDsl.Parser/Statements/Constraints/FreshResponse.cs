using StochDsl.Parser.Reduction;

namespace StochDsl.Parser.Statements;

/// <summary>How a disturbance moves the signals at its own step and the next, as far as that does not depend on the plan.</summary>
internal sealed class FreshResponse
{
    private readonly StepValues values;
    private readonly double[] none;

    /// <summary>By steps since the disturbance and by signal: the gain from each component, or null where it is not known.</summary>
    private readonly double[]?[][] gains;

    public FreshResponse(Problem problem, StepValues values)
    {
        this.values = values;
        none = new double[problem.Disturbances.Count];
        gains = [new double[]?[problem.Signals.Count], new double[]?[problem.Signals.Count]];
        int outputs = 0, components = 0;
        for (int signal = 0; signal < problem.Signals.Count; signal++)
        {
            SignalKind kind = problem.Signals[signal].Kind;
            gains[0][signal] = kind == SignalKind.Disturbance ? Unit(components++) : none;
            gains[1][signal] = kind switch
            {
                SignalKind.Disturbance or SignalKind.Known => none,
                SignalKind.Output when problem.Data is { Measured: false, Feedthrough: false, Curves.Count: 0 }
                    && none.Length > 0 => Unit(outputs++),
                _ => null,
            };
        }

        for (int age = 0; age < 2; age++)
        {
            foreach (Equation equation in (problem.Model ?? []).Where(equation => age + equation.Target.Shift < 2))
            {
                bool varies = !equation.IsAffine || equation.Value.Terms.Any(term => term.Coefficient.UsesStep);
                gains[age + equation.Target.Shift][equation.Target.Signal] = varies ? null : Gains(equation.Value.Terms, 0, age);
            }
        }
    }

    /// <summary>The gains of a sum at a step from the disturbance that came <paramref name="age"/> steps before it.</summary>
    public double[]? Gains(IReadOnlyList<LinearTerm> terms, int step, int age)
    {
        double[] total = new double[none.Length];
        foreach (LinearTerm term in terms)
        {
            int since = age + term.Atom.Shift;
            if ((since < 0 ? none : since < 2 ? gains[since][term.Atom.Signal] : null) is not double[] gain)
            {
                return null;
            }

            double coefficient = values.At(term.Coefficient, step);
            for (int i = 0; i < total.Length && gain != none; i++)
            {
                total[i] += coefficient * gain[i];
            }
        }

        return total;
    }

    private double[] Unit(int component)
    {
        double[] unit = new double[none.Length];
        unit[component] = 1;
        return unit;
    }
}
