using StochDsl.Parser.Reduction;

namespace StochDsl.Parser.Statements;

/// <summary>Checks at the declared params that each input that switches has limits, and a position within them.</summary>
internal static class SwitchLimits
{
    /// <summary>A limit that misses a position by less is rounding.</summary>
    private const double Rounding = 1e-9;

    public static void Check(Problem problem, Draft draft)
    {
        int[] switches = [.. problem.Switches];
        HashSet<int> reported = [];
        HashSet<Position> reportedChoices = [];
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

            foreach (EitherOr choice in problem.EitherOrs.Where(choice => choice.FirstStep <= step && step <= choice.LastStep))
            {
                draft.Budget.SpendFlops(choice.Reads.Count());
                bool canHold = choice.Alternatives.Any(bounds => bounds.All(bound => CanHold(bound, ranges, draft, step)));
                if (!canHold && reportedChoices.Add(choice.Position))
                {
                    draft.Report.Warn(Code.NoSwitchPosition, choice.Position,
                        $"The limits rule out every comparison here{When(step)}, so no plan can keep them. " +
                        "Widen them, or add one that they allow.");
                }
            }
        }
    }

    private static double WorkOf(Constraint constraint) => constraint.Bounds.Sum(bound => (double)bound.Terms.Count * bound.Terms.Count);

    private static string When(int step) => step == 0 ? "" : $" at step {step}";

    /// <summary>An earlier input or a known signal may be anything.</summary>
    private static bool CanHold(Bound bound, (double Lower, double Upper)[] ranges, Draft draft, int step)
    {
        double least = 0;
        double most = 0;
        foreach (LinearTerm term in bound.Terms)
        {
            double factor = draft.Values.At(term.Coefficient, step);
            (double lower, double upper) = ranges[term.Atom.Signal];
            if (term.Atom.Shift != 0)
            {
                return true;
            }

            if (factor != 0)
            {
                least += factor * (factor > 0 ? lower : upper);
                most += factor * (factor > 0 ? upper : lower);
            }
        }

        double rounding = Rounding * Math.Max(Math.Abs(least), Math.Abs(most));
        bool isTooLow = bound.Lower is not null && most + rounding < draft.Values.At(bound.Lower, step);
        bool isTooHigh = bound.Upper is not null && least - rounding > draft.Values.At(bound.Upper, step);
        return !isTooLow && !isTooHigh;
    }

    private static bool Check(Problem problem, Report report, int input, (double Lower, double Upper) range, int step)
    {
        Signal signal = problem.Signals[input];
        string when = When(step);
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
