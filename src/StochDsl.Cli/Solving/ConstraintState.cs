using StochDsl.Cli.Output;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using StochDsl.Runtime.Stages;

namespace StochDsl.Cli.Solving;

/// <summary>The steps at which a plan touches or breaks one constraint.</summary>
/// <param name="AlreadyBroken">Where it is broken and no input can influence it.</param>
/// <param name="Excess">The most by which it is broken at the steps of <paramref name="Broken"/>.</param>
internal sealed record ConstraintState(Constraint Constraint, int[] Active, int[] Broken, int[] AlreadyBroken, double Excess)
{
    public static ConstraintState[] Of(Problem problem, Controller controller)
    {
        BoundRow[] rows = controller.Planner.Instance.Layout.Rows;
        ILookup<int, BoundResult> bounds = controller.Plan.Bounds.ToArray().Index().ToLookup(row => rows[row.Index].Info.Constraint, row => row.Item);
        return [.. problem.Constraints.Select((constraint, index) => Of(constraint, bounds[index]))];
    }

    public string Describe()
    {
        (string Label, int[] Steps)[] parts = [("already broken", AlreadyBroken), ($"broken by up to {Words.Figure(Excess, 3)}", Broken), ("active", Active)];
        string[] said = [.. parts.Where(part => part.Steps.Length > 0).Select(part => $"{part.Label} at {Words.Steps(part.Steps)}")];
        return said.Length == 0 ? "slack" : string.Join("; ", said);
    }

    private static ConstraintState Of(Constraint constraint, IEnumerable<BoundResult> bounds)
    {
        IEnumerable<BoundResult> Where(BoundState state, bool leftOut) => bounds.Where(bound => bound.State == state && bound.LeftOut == leftOut);
        static int[] Steps(IEnumerable<BoundResult> some) => [.. some.Select(bound => bound.Step).Distinct()];
        BoundResult[] broken = [.. Where(BoundState.Broken, leftOut: false)];
        return new ConstraintState(
            constraint,
            [.. Steps(Where(BoundState.Active, leftOut: false)).Except(Steps(broken))],
            Steps(broken),
            Steps(Where(BoundState.Broken, leftOut: true)),
            broken.Select(bound => bound.Excess).DefaultIfEmpty().Max());
    }
}
