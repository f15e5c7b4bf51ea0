using System.Runtime.CompilerServices;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Switching.Nodes;
using StochDsl.Runtime.Solvers.Switching.Programs;
using StochDsl.Runtime.Solvers.Switching.Rules;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Search;

/// <summary>
/// Spends a budget of nodes on one problem: first on the plans that are at hand, then on a short tree that proves most easy cases,
/// then on better plans, and the rest on a proof.
/// </summary>
/// <param name="beam">Null where the solver gives no multipliers.</param>
internal sealed class SwitchSearch(SwitchProblem problem, INodeSolver solver, BeamSearch? beam, Incumbent incumbent, Budget budget)
{
    /// <summary>The shares of the budget for the short tree, for the beam's width, and for making a change of the first step good.</summary>
    private const double ShortShare = 0.03, BeamShare = 0.25, SteadyShare = 0.03;

    /// <summary>A window frees so many steps, gets so many solves, and all windows together this share of the budget.</summary>
    private const int WindowSteps = 12, WindowSolves = 30;
    private const double WindowShare = 0.3;

    private readonly TreeSearch tree = new(problem, solver, incumbent, budget);
    private readonly Domain domain = problem.Domain;
    private int nodes, lastNode;

    /// <summary>No switching is better than this. It is infinite if none keeps the limits.</summary>
    public double Bound { get; private set; }

    private bool IsSettled => Bound == double.PositiveInfinity || (incumbent.Exists && Bound >= incumbent.Cutoff);

    private bool IsSpent => budget.Nodes >= lastNode || budget.IsOutOfTime;

    /// <param name="starts">They are tried whatever the budget, and the earlier wins a tie.</param>
    /// <param name="untilNode">The budget's count of nodes at which it ends.</param>
    /// <param name="share">Of the nodes that are left, the most to spend while no plan has been found.</param>
    [MethodImpl(Hot)]
    public void Run(StartPlans starts, int untilNode, double share)
    {
        lastNode = untilNode;
        nodes = Math.Max(lastNode - budget.Nodes, 0);
        int lastWithoutPlan = After(share);
        incumbent.Forget();
        solver.Restart();
        NodeResult root = tree.Solve();
        Bound = root.Status == NodeStatus.Failed ? double.NegativeInfinity : root.Objective;
        for (int i = 0; i < starts.Count && !IsSettled; i++)
        {
            tree.Try(starts[i]);
        }

        Prove(After(ShortShare));
        RunBeam();
        if (!incumbent.Exists)
        {
            Prove(lastWithoutPlan);
        }

        if (incumbent.Exists)
        {
            Improve();
            Prove(lastNode - (int)(SteadyShare * nodes));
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

    /// <summary>A beam takes about as long as one node for each plan that it keeps.</summary>
    private void RunBeam()
    {
        int width = Math.Min(After(BeamShare) - budget.Nodes, BeamSearch.MostWidth);
        if (beam is null || IsSettled || width < 1 || tree.Solve() is not { Status: NodeStatus.Solved } root)
        {
            return;
        }

        budget.Nodes += width;
        if (beam.Run(solver, width, incumbent.Cutoff - root.Objective, budget) is { IsEmpty: false } plan)
        {
            tree.Try(plan);
        }
    }

    /// <summary>Searches overlapping windows of steps, each with the best plan's switches outside it.</summary>
    [MethodImpl(Hot)]
    private void Improve()
    {
        int horizon = problem.Layout.Horizon;
        int untilNode = After(WindowShare);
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
            tree.Run(After(SteadyShare));
        }

        incumbent.Lower();
        return incumbent.Version != version;
    }
}
