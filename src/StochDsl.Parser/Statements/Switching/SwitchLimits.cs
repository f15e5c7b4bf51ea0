using StochDsl.Parser.Problems;
using StochDsl.Parser.Reduction;

namespace StochDsl.Parser.Statements;

/// <summary>Checks at the declared params that each input that switches has limits, and a value within them.</summary>
internal static class SwitchLimits
{
    /// <summary>A limit that misses a whole number by less is rounding.</summary>
    private const double Rounding = 1e-9;

    public static void Check(Problem problem, Draft draft)
    {
        int[] switches = [.. problem.Switches];
        HashSet<int> reported = [];
        for (int step = 0; step < problem.Horizon && switches.Length > 0; step++)
        {
            draft.Budget.SpendFlops(problem.Signals.Count + (InputRanges.Rounds * problem.Constraints.Sum(WorkOf)));
            (double Lower, double Upper)[] ranges = InputRanges.At(problem, step, scalar => draft.Values.At(scalar, step));
            foreach (int input in switches.Where(input => !reported.Contains(input)))
            {
                if (!Check(problem, draft.Report, input, ranges[input], step))
                {
                    reported.Add(input);
                }
            }
        }
    }

    private static double WorkOf(Constraint constraint) => constraint.Bounds.Sum(bound => (double)bound.Terms.Count * bound.Terms.Count);

    private static bool Check(Problem problem, Report report, int input, (double Lower, double Upper) range, int step)
    {
        Signal signal = problem.Signals[input];
        string when = step == 0 ? "" : $" at step {step}";
        EitherOr? choice = problem.EitherOrs.FirstOrDefault(
            some => some.FirstStep <= step && step <= some.LastStep && some.Reads.Any(atom => atom.Signal == input));
        if ((signal.IsWhole || choice is not null) && (double.IsInfinity(range.Lower) || double.IsInfinity(range.Upper)))
        {
            string reason = signal.IsWhole ? "takes whole values" : "stands in an either-or";
            string side = double.IsInfinity(range.Lower) ? "lower" : "upper";
            report.Error(Code.UnlimitedSwitch, signal.IsWhole ? signal.Position : choice!.Position,
                $"{signal.Name} {reason}, so it needs finite limits, and it has no {side} one{when}. " +
                $"Add them to subject to, as in '0 <= {signal.Name} <= 10'.");
            return false;
        }

        if (signal.IsWhole && Math.Ceiling(range.Lower - Rounding) > Math.Floor(range.Upper + Rounding))
        {
            report.Warn(Code.NoSwitchPosition, signal.Position,
                $"The limits hold {signal.Name} between {Wording.Number(range.Lower)} and {Wording.Number(range.Upper)}{when}, " +
                "where there is no whole number, so no plan can keep them. Widen them.");
            return false;
        }

        return true;
    }
}
