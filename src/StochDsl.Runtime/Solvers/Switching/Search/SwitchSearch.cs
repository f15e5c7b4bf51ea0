using System.Runtime.CompilerServices;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Switching.Nodes;
using StochDsl.Runtime.Solvers.Switching.Programs;
using StochDsl.Runtime.Solvers.Switching.Rules;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Search;

/// <summary>
/// Spends a budget of nodes on one problem: first on the plans that are at hand, then on a short tree that proves most easy cases,
/// then on a narrow beam and a proof. Where that fails, the rest goes into better plans.
/// </summary>
/// <param name="beam">Null where the solver gives no multipliers.</param>
internal sealed class SwitchSearch(SwitchProblem problem, INodeSolver solver, BeamSearch? beam, Incumbent incumbent, Budget budget)
{
    /// <summary>The shares of the budget for the parts of the search, in their order. The windows get what these leave.</summary>
    private const double ShortTree = 0.015, NarrowBeam = 0.03, Proof = 0.45, WideBeam = 0.35, Steadying = 0.02;

    /// <summary>What follows the proof has no use for more nodes than this, so a large budget goes into the proof.</summary>
    private const int MostAfterProof = 3000;

    /// <summary>A beam keeps so many partial plans for each node that it is charged, and then takes about as long as those nodes.</summary>
    private const int PlansPerNode = 2;

    /// <summary>A window frees so many steps, and gets so many solves.</summary>
    private const int WindowSteps = 12, WindowSolves = 30;

    private readonly TreeSearch tree = new(problem, solver, incumbent, budget);
    private readonly Domain domain = problem.Domain;
    private int nodes, lastNode;

    /// <summary>No switching is better than this. It is infinite if none keeps the limits.</summary>
    public double Bound { get; private set; }

    private bool IsSettled => Bound == double.PositiveInfinity || (incumbent.Exists && Bound >= incumbent.Cutoff);

    private bool IsSpent => budget.Nodes >= lastNode || budget.IsOutOfTime;

    /// <param name="starts">They are tried whatever the budget, and the earlier wins a tie.</param>
    /// <param name="untilNode">The budget's count of nodes at which it ends.</param>
    [MethodImpl(Hot)]
    public void Run(StartPlans starts, int untilNode)
    {
        lastNode = untilNode;
        nodes = Math.Max(lastNode - budget.Nodes, 0);
        incumbent.Forget();
        solver.Restart();
        NodeResult root = tree.Solve();
        Bound = root.Status == NodeStatus.Failed ? double.NegativeInfinity : root.Bound;
        for (int i = 0; i < starts.Count && !IsSettled; i++)
        {
            tree.Try(starts[i]);
        }

        Prove(After(ShortTree));

        // One dive is owed to any budget. Without it there may be no plan, or a loop may go on with its old one for ever.
        int dive = solver.Weight * (problem.Columns.Whole.Length + problem.Choices.Count);
        if (!IsSettled && (!incumbent.Exists || Proof * nodes < dive))
        {
            tree.Run(budget.Nodes + dive, endsAtPlan: true);
            Bound = Max(tree.Bound, Bound);
        }

        RunBeam(NarrowBeam);
        Prove(Math.Max(After(Proof), lastNode - MostAfterProof));
        RunBeam(WideBeam);
        if (incumbent.Exists)
        {
            Improve(lastNode - Math.Min((int)(Steadying * nodes), MostAfterProof / 2));
            Steady(starts.Held);
        }
    }

    private int After(double share) => (int)Math.Min(budget.Nodes + (share * nodes), lastNode);

    private void Prove(int untilNode)
    {
        if (!IsSettled && budget.Nodes < untilNode)
        {
            tree.Run(untilNode);
            Bound = Max(tree.Bound, Bound);
        }
    }

    private void RunBeam(double share)
    {
        int width = PlansPerNode * Math.Min(After(share) - budget.Nodes, (beam?.MostWidth ?? 0) / PlansPerNode);
        if (beam is null || IsSettled || width < 1 || tree.Solve() is not { Status: NodeStatus.Solved } root)
        {
            return;
        }

        budget.Nodes += width / PlansPerNode;
        if (beam.Run(solver, width, incumbent.Cutoff - root.Objective, budget) is { IsEmpty: false } plan)
        {
            tree.Try(plan);
        }
    }

    /// <summary>Searches overlapping windows of steps, each with the best plan's switches outside it.</summary>
    [MethodImpl(Hot)]
    private void Improve(int untilNode)
    {
        int horizon = problem.Layout.Horizon;
        for (int first = 0; horizon > WindowSteps && first < horizon && !IsSettled && budget.Nodes < untilNode; first += WindowSteps / 2)
        {
            int mark = domain.Mark;
            if (problem.Pin(incumbent.Values, first, first + WindowSteps))
            {
                tree.Run(Math.Min(budget.Nodes + (WindowSolves * solver.Weight), untilNode));
            }

            domain.Undo(mark);
        }
    }

    /// <summary>
    /// Among plans that are as good, takes one that leaves the switches of step 0 as they are. Otherwise a loop could swap between
    /// such plans at every step.
    /// </summary>
    [MethodImpl(Hot)]
    private void Steady(ReadOnlySpan<double> held)
    {
        double tie = incumbent.Tie;
        int mark = domain.Mark;
        foreach (int index in problem.FirstSwitches)
        {
            // Those that stay anyway are pinned first, so that none is traded for another.
            if (problem.Agree(index, incumbent.Values, held, solver.Precision))
            {
                problem.PinFirst(index, held);
            }
        }

        foreach (int index in problem.FirstSwitches)
        {
            int before = domain.Mark;
            if (!problem.Agree(index, incumbent.Values, held, solver.Precision) && !(problem.PinFirst(index, held) && FindTie(tie)))
            {
                domain.Undo(before);
            }
        }

        domain.Undo(mark);
    }

    private bool FindTie(double tie)
    {
        int version = incumbent.Version;
        incumbent.RaiseCutoff(tie);
        if (!IsSpent && !tree.Try(incumbent.Values))
        {
            tree.Run(After(Steadying), endsAtPlan: true);
        }

        incumbent.Lower();
        return incumbent.Version != version;
    }
}
