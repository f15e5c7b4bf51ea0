using StochDsl.Parser.Problems;

namespace StochDsl.Simulation.Plants;

/// <summary>
/// The ranges to which constraints hold single signals. An open side is infinite, and so is one that a known signal moves.
/// </summary>
internal static class SignalLimits
{
    /// <param name="step">A step of the plan.</param>
    public static (double Lower, double Upper) Of(Constraint constraint, int signal, IReadOnlyList<double> paramValues, int step, int shift = 0) => Intersect(
        from bound in constraint.FirstStep <= step && step <= constraint.LastStep ? constraint.Bounds : []
        where bound.Terms is [LinearTerm term] && term.Atom == new Atom(signal, shift)
        where !(bound.Terms[0].Coefficient.UsesKnown || bound.Lower is { UsesKnown: true } || bound.Upper is { UsesKnown: true })
        let factor = bound.Terms[0].Coefficient.Evaluate(paramValues, step)
        where factor != 0
        let lower = (bound.Lower?.Evaluate(paramValues, step) ?? double.NegativeInfinity) / factor
        let upper = (bound.Upper?.Evaluate(paramValues, step) ?? double.PositiveInfinity) / factor
        select factor > 0 ? (lower, upper) : (upper, lower));

    /// <summary>Those that all constraints set for the applied input.</summary>
    /// <param name="step">Of the run, whose scenario may move them.</param>
    public static (double Lower, double Upper) OfInput(PlantModel plant, int input, int step = 0)
    {
        Problem problem = plant.Problem;
        IReadOnlyList<double> paramValues = plant.Scenario.ParamsAt(step);
        IEnumerable<(double, double)> own = problem.Constraints.Select(constraint => Of(constraint, input, paramValues, 0));
        if (!problem.Switches.Any())
        {
            return Intersect(own);
        }

        // An input that is tied to a switch has its limits through that.
        return Intersect(own.Append(InputRanges.At(problem, 0, scalar => scalar.Evaluate(paramValues, 0))[input]));
    }

    public static (double Lower, double Upper) Intersect(IEnumerable<(double Lower, double Upper)> ranges) => ranges.Aggregate(
        (Lower: double.NegativeInfinity, Upper: double.PositiveInfinity), (all, range) => (Math.Max(all.Lower, range.Lower), Math.Min(all.Upper, range.Upper)));
}
