using StochDsl.Cli.Output;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Outcomes.Solving;

/// <summary>The steps at which a plan touches or breaks one constraint.</summary>
/// <param name="AlreadyBroken">Where it is broken and no input can influence it.</param>
/// <param name="Excess">The most by which it is broken at the steps of <paramref name="Broken"/>.</param>
/// <param name="NeededBand">The width that the fresh disturbance alone needs where the limits are closer than that, else 0.</param>
internal sealed record ConstraintState(Constraint Constraint, int[] Active, int[] Broken, int[] AlreadyBroken, double Excess, double NeededBand)
{
    public static ConstraintState[] Of(Problem problem, Plan plan)
    {
        ILookup<int, (BoundResult, double)> bounds = plan.Bounds.ToArray().Index().ToLookup(row => row.Item.ConstraintIndex, row => (row.Item, plan.NarrowestBand(row.Index)));
        return
        [
            .. from constraint in problem.Constraints.Index()
               let state = Of(constraint.Item, bounds[constraint.Index])
               where !constraint.Item.IsImplied || state.Broken.Length > 0
               select state,
        ];
    }

    public string Describe()
    {
        (string Label, int[] Steps)[] parts = [("already broken", AlreadyBroken), ($"broken by up to {Format.Figure(Excess, 3)}", Broken), ("active", Active)];
        string[] said = [.. parts.Where(part => part.Steps.Length > 0).Select(part => $"{part.Label} at {Words.Steps(part.Steps)}")];
        return said.Length == 0 ? "slack" : string.Join("; ", said);
    }

    private static ConstraintState Of(Constraint constraint, IEnumerable<(BoundResult Bound, double Band)> rows)
    {
        IEnumerable<BoundResult> Where(BoundState state, bool leftOut) => rows.Select(row => row.Bound).Where(bound => bound.State == state && bound.LeftOut == leftOut);
        static int[] Steps(IEnumerable<BoundResult> some) => [.. some.Select(bound => bound.Step).Distinct()];
        BoundResult[] broken = [.. Where(BoundState.Broken, leftOut: false)];
        return new ConstraintState(
            constraint,
            [.. Steps(Where(BoundState.Active, leftOut: false)).Except(Steps(broken))],
            Steps(broken),
            Steps(Where(BoundState.Broken, leftOut: true)),
            broken.Select(bound => bound.Excess).DefaultIfEmpty().Max(),
            rows.Where(row => row.Band > row.Bound.Upper - row.Bound.Lower).Select(row => row.Band).DefaultIfEmpty().Max());
    }
}
