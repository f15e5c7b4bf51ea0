using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Warns of constraints that do less than they seem to.</summary>
internal static class IdleLimits
{
    public static void Warn(Problem problem, Draft draft, Timing timing, Block file)
    {
        HashSet<Position> ranged = [.. from block in file.All("subject") from statement in block.Body.Statements where statement.StepLoop is not null select statement.Position];
        foreach (IGrouping<Position, Constraint> statement in problem.Constraints.GroupBy(constraint => constraint.Position))
        {
            if (statement.First().Probability is not null && problem is { Data: not null, Disturbances.Count: 0 })
            {
                draft.Report.Warn(Code.NoMargin, statement.Key,
                    "The problem declares no disturbance, so the plan takes the learned model for exact and keeps no margin for it. Declare 'disturbance w ~ residuals', with a component for each output.");
            }

            if (!ranged.Contains(statement.Key) && statement.SelectMany(constraint => constraint.Bounds).Any(bound => LosesLastStep(bound, problem, draft, timing)))
            {
                draft.Report.Warn(Code.UnusedLastStep, statement.Key,
                    "This limit is tighter at step N than before it, but k runs over 0..N-1 here, so that value is never used. Add 'for k in 1..N', or 'for k in 0..N-1' if that is meant.");
            }
        }
    }

    private static bool LosesLastStep(Bound bound, Problem problem, Draft draft, Timing timing)
    {
        bool Tightens(Scalar? limit, double sign) =>
            limit is { UsesParams: true, UsesStep: true } && sign * draft.Values.At(limit, problem.Horizon) < sign * draft.Values.At(limit, problem.Horizon - 1);

        return (Tightens(bound.Upper, 1) || Tightens(bound.Lower, -1)) && bound.Terms.All(term => timing.ExistsAtEnd(term.Atom))
            && !problem.Constraints.Where(other => other.LastStep == problem.Horizon).SelectMany(other => other.Bounds)
                .Any(other => other.Terms.Select(term => term.Atom).SequenceEqual(bound.Terms.Select(term => term.Atom)));
    }
}
