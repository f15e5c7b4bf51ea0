using StochDsl.Parser.Problems;
using StochDsl.Runtime.Contracts;
using StochDsl.Simulation.Plants;

namespace StochDsl.Cli.Reports;

/// <summary>The limits that a chart shows beside a signal.</summary>
internal static class DrawnLimits
{
    /// <summary>A bound on <c>next(s)</c> shows one step later.</summary>
    /// <param name="planStep">The step of the plan whose limits a constraint, given by its index, sets at a step of the chart.</param>
    /// <param name="known">The value of a known signal at that step, for a limit that moves with one.</param>
    public static (double Lower, double Upper) At(
        Problem problem, IReadOnlyList<double> paramValues, int signal, int step, Func<int, int, int> planStep, Func<int, double> known)
    {
        IEnumerable<(double, double)> own =
            from shift in Enumerable.Range(0, 2)
            from constraint in problem.Constraints.Index()
            let at = planStep(constraint.Index, step - shift)
            select SignalLimits.Of(constraint.Item, signal, paramValues, at, shift, atom => ValueOf(atom, shift));
        int earliest = problem.Constraints.Select((_, index) => planStep(index, step)).DefaultIfEmpty().Min();
        return SignalLimits.Intersect(own.Append(SignalLimits.ThroughSwitches(problem, signal, paramValues, earliest)));

        double ValueOf(Atom atom, int shift) =>
            atom.Shift == shift && atom.Signal != signal && problem.Signals[atom.Signal].Kind == SignalKind.Known
                ? known(atom.Signal)
                : double.NaN;
    }

    /// <summary>For the limits at all steps of a chart.</summary>
    public static string InWords(IEnumerable<(double Lower, double Upper)> limits) =>
        limits.Where(limit => double.IsFinite(limit.Lower) || double.IsFinite(limit.Upper)).Distinct().Take(2).ToArray() switch
        {
            [] => "",
            [var same] => InWords(same),
            _ => "bounds that move",
        };

    /// <summary>A distant limit is out of view, so a caption names it.</summary>
    public static string InWords((double Lower, double Upper) limits) => limits switch
    {
        (double.NegativeInfinity, double.PositiveInfinity) => "",
        (double.NegativeInfinity, double upper) => $"at most {Format.Figure(upper)}",
        (double lower, double.PositiveInfinity) => $"at least {Format.Figure(lower)}",
        (double lower, double upper) => $"from {Format.Figure(lower)} to {Format.Figure(upper)}",
    };
}
