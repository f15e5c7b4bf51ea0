using StochDsl.Parser.Problems;

namespace StochDsl.Cli.Plants;

internal static class SignalLimits
{
    /// <summary>The range to which a constraint holds one signal on its own at a step of the plan. A side that it leaves open is infinite.</summary>
    public static (double Lower, double Upper) Of(Constraint constraint, int signal, double[] paramValues, int step, int shift = 0)
    {
        (double lower, double upper) = (double.NegativeInfinity, double.PositiveInfinity);
        foreach (Bound bound in constraint.FirstStep <= step && step <= constraint.LastStep ? constraint.Bounds : [])
        {
            if (bound.Terms is [LinearTerm term] && term.Atom == new Atom(signal, shift) && term.Coefficient.Evaluate(paramValues, step) is double factor and not 0)
            {
                double from = (bound.Lower?.Evaluate(paramValues, step) ?? double.NegativeInfinity) / factor, to = (bound.Upper?.Evaluate(paramValues, step) ?? double.PositiveInfinity) / factor;
                (lower, upper) = (Math.Max(lower, Math.Min(from, to)), Math.Min(upper, Math.Max(from, to)));
            }
        }

        return (lower, upper);
    }
}
