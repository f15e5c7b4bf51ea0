using StochDsl.Parser.Problems;

namespace StochDsl.Simulation.Plants;

/// <summary>
/// The ranges to which constraints hold single signals. An open side is infinite, and so is one that an unknown value moves.
/// </summary>
internal static class SignalLimits
{
    /// <param name="step">A step of the plan.</param>
    /// <param name="given">The value of another signal in a bound, or NaN where that bound is to be left out.</param>
    public static (double Lower, double Upper) Of(
        Constraint constraint, int signal, IReadOnlyList<double> paramValues, int step, int shift = 0, Func<Atom, double>? given = null) =>
        Intersect(
        from bound in constraint.FirstStep <= step && step <= constraint.LastStep ? constraint.Bounds : []
        from own in bound.Terms
        where own.Atom == new Atom(signal, shift)
        where !bound.Terms.Any(term => term.Coefficient.UsesKnown)
        where bound.Lower is not { UsesKnown: true } && bound.Upper is not { UsesKnown: true }
        let factor = own.Coefficient.Evaluate(paramValues, step)
        let rest = bound.Terms.Where(term => term.Atom != own.Atom)
            .Sum(term => term.Coefficient.Evaluate(paramValues, step) * (given?.Invoke(term.Atom) ?? double.NaN))
        where factor != 0 && !double.IsNaN(rest)
        let lower = ((bound.Lower?.Evaluate(paramValues, step) ?? double.NegativeInfinity) - rest) / factor
        let upper = ((bound.Upper?.Evaluate(paramValues, step) ?? double.PositiveInfinity) - rest) / factor
        select factor > 0 ? (lower, upper) : (upper, lower));

    /// <summary>Those that all constraints set for the applied input.</summary>
    /// <param name="step">Of the run, whose scenario may move them.</param>
    public static (double Lower, double Upper) OfInput(PlantModel plant, int input, int step = 0)
    {
        Problem problem = plant.Problem;
        IReadOnlyList<double> paramValues = plant.Scenario.ParamsAt(step);
        IEnumerable<(double, double)> own = problem.Constraints.Select(constraint => Of(constraint, input, paramValues, 0));
        return Intersect(own.Append(ThroughSwitches(problem, input, paramValues, step: 0)));
    }

    /// <summary>An input that is tied to a switch has its limits through that. Any other signal has none here.</summary>
    /// <param name="step">A step of the plan.</param>
    public static (double Lower, double Upper) ThroughSwitches(Problem problem, int signal, IReadOnlyList<double> paramValues, int step) =>
        problem.Signals[signal].Kind == SignalKind.Input && problem.Switches.Any()
            ? InputRanges.At(problem, step, scalar => scalar.Evaluate(paramValues, step))[signal]
            : (double.NegativeInfinity, double.PositiveInfinity);

    public static (double Lower, double Upper) Intersect(IEnumerable<(double Lower, double Upper)> ranges) => ranges.Aggregate(
        (Lower: double.NegativeInfinity, Upper: double.PositiveInfinity), (all, range) => (Math.Max(all.Lower, range.Lower), Math.Min(all.Upper, range.Upper)));
}
