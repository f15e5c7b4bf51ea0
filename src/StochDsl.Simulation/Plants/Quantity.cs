using System.Collections;
using StochDsl.Parser.Problems;

namespace StochDsl.Simulation.Plants;

/// <summary>A number of the problem, which a scenario may change from step to step of a run.</summary>
/// <param name="ofWindow">Gives it from a run's window and its step, where a known signal is among its factors.</param>
internal readonly struct Quantity(double[] byStep, Func<double[], int, double>? ofWindow = null)
{
    /// <summary>With the known signals at their declared values.</summary>
    public double this[int step] => byStep[Math.Min(step, byStep.Length - 1)];

    public double At(double[] window, int step) => ofWindow?.Invoke(window, step) ?? this[step];

    public static Quantity Of(double value) => new([value]);
}

/// <summary>Evaluates scalars for all steps of a run at once, so that the runs share the work.</summary>
internal sealed class Quantities(Problem problem, Frame frame, Scenario scenario, int steps)
{
    private readonly Dictionary<int, Evaluation[]> byPlanStep = [];

    /// <param name="planStep">The value of k.</param>
    public Quantity Of(Scalar scalar, int planStep)
    {
        if (!byPlanStep.TryGetValue(planStep, out Evaluation[]? evaluations))
        {
            int count = scenario.SetsParams ? Math.Min(scenario.Rows, steps + 1) : 1;
            byPlanStep[planStep] = evaluations = [.. Enumerable.Range(0, count).Select(step => new Evaluation(scenario.ParamsAt(step), planStep))];
        }

        if (!scalar.UsesParams)
        {
            return Quantity.Of(evaluations[0][scalar]);
        }

        double OfWindow(double[] window, int step) =>
            new Evaluation(new WithKnown(problem, frame, scenario.ParamsAt(step), window), planStep)[scalar];
        return new Quantity(Array.ConvertAll(evaluations, evaluation => evaluation[scalar]), scalar.UsesKnown ? OfWindow : null);
    }

    /// <summary>Param values in which each known factor has the value that the plant has for it now.</summary>
    private sealed class WithKnown(Problem problem, Frame frame, IReadOnlyList<double> paramValues, double[] window) : IReadOnlyList<double>
    {
        public int Count => paramValues.Count;

        public double this[int index] => index - problem.KnownFactors[0].Offset is >= 0 and int place
            ? window[frame[problem.KnownFactors[place / (problem.Horizon + 1)].Atom]]
            : paramValues[index];

        public IEnumerator<double> GetEnumerator() => Enumerable.Range(0, Count).Select(index => this[index]).GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
