using StochDsl.Parser.Reduction;

namespace StochDsl.Parser.Statements;

/// <summary>
/// Affine stand-ins for a model's equations, with their slopes at a point in general position. They have the steady states of the true ones
/// nearly anywhere, which is enough to tell which loads the sensors can keep apart.
/// </summary>
internal sealed class NominalSlopes(Draft draft, Flow? flow)
{
    /// <summary>A difference over this distance keeps ten digits of a slope.</summary>
    private const double Nudge = 1e-5;

    /// <summary>A slope outside this range says only that the point is far from where the plant works.</summary>
    private const double Smallest = 1e-12, Largest = 1e12;

    public Equation StandIn(Equation equation)
    {
        if (equation.IsAffine)
        {
            return equation;
        }

        Scalar curved = equation.Rest ?? flow!.Phases[^1].Rates[flow.Signals.ToList().IndexOf(equation.Target.Signal)];
        List<LinearTerm> terms = [.. equation.Value.Terms];
        foreach (Atom atom in Equation.AtomsIn(curved).Distinct())
        {
            double slope = (ValueOf(curved, atom, Nudge) - ValueOf(curved, atom, -Nudge)) / (2 * Nudge);
            bool isTelling = Math.Abs(slope) is > Smallest and < Largest;
            terms.Add(new LinearTerm(atom, Scalar.Number(isTelling ? slope : Scattered(atom.Signal * (equation.Target.Signal + 2)))));
        }

        if (equation.IsIntegrated)
        {
            terms.Add(new LinearTerm(equation.Target with { Shift = 0 }, Scalar.One));
        }

        return new Equation(equation.Target, new Affine(terms, Scalar.Zero), Noise: null);
    }

    /// <summary>Between 0.5 and 1.5. Multiples of the golden ratio never repeat.</summary>
    private static double Scattered(int index) => 0.5 + ((index + 1) * 0.6180339887498949 % 1);

    private double ValueOf(Scalar curved, Atom moved, double distance)
    {
        Scalar number = curved.Substitute(atom => Scalar.Number(Scattered(atom.Signal) + (atom == moved ? distance : 0)));
        return draft.Values.At(number, 0);
    }
}
