using System.Runtime.CompilerServices;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Switching.Nodes;
using StochDsl.Runtime.Solvers.Switching.Programs;
using StochDsl.Runtime.Solvers.Switching.Rules;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Search;

/// <summary>Branch and bound, depth first, within the domain as it stands. It leaves the domain as it has found it.</summary>
internal sealed class TreeSearch(SwitchProblem problem, INodeSolver solver, Incumbent incumbent, Budget budget)
{
    /// <summary>Each level takes a frame of the stack.</summary>
    private const int MostDepth = 1500;

    /// <summary>A penalty below this share of the objective is no guide.</summary>
    private const double NegligibleShare = 1e-6;

    private readonly Domain domain = problem.Domain;
    private readonly Branching branching = new(problem, solver);
    private int lastNode;
    private bool stopsAtPlan;

    /// <summary>No plan within the domain of the newest search is better than this.</summary>
    public double Bound { get; private set; }

    /// <summary>Searches until the budget's count of nodes has reached some number.</summary>
    /// <param name="endsAtPlan">Ends sooner if it has found a plan.</param>
    [MethodImpl(Hot)]
    public void Run(int untilNode, bool endsAtPlan = false)
    {
        stopsAtPlan = endsAtPlan;
        lastNode = untilNode;
        Bound = double.PositiveInfinity;
        int mark = domain.Mark;
        Explore(double.NegativeInfinity, depth: 0);
        domain.Undo(mark);
    }

    /// <summary>Sets all switches as near to a plan as they can be, finds the rest, and takes the result if it beats the cutoff.</summary>
    [MethodImpl(Hot)]
    public bool Try(ReadOnlySpan<double> plan)
    {
        int mark = domain.Mark;
        NodeResult result = problem.Pin(plan) ? Solve() : NodeResult.Infeasible;
        domain.Undo(mark);
        if (result.Status != NodeStatus.Solved || !problem.SurvivesRounding(solver.Values, solver.Precision))
        {
            return false;
        }

        incumbent.Take(solver.Values, result);
        return true;
    }

    [MethodImpl(Inline)]
    public NodeResult Solve()
    {
        budget.Nodes += solver.Weight;
        NodeResult result = solver.Solve(incumbent.Cutoff);
        return result.Objective >= incumbent.Cutoff ? result with { Status = NodeStatus.Closed } : result;
    }

    /// <param name="inherited">The bound of the node's parent.</param>
    [MethodImpl(Hot)]
    private void Explore(double inherited, int depth)
    {
        if (inherited >= incumbent.Cutoff)
        {
            NoteLeaf(inherited);
            return;
        }

        bool isSpent = budget.Nodes >= lastNode || depth == MostDepth || domain.IsDeep || budget.IsOutOfTime;
        NodeResult result = isSpent ? NodeResult.Failed : Solve();
        if (result.Status != NodeStatus.Solved)
        {
            NoteLeaf(result.Status == NodeStatus.Closed ? result.Bound : inherited);
            return;
        }

        Branch branch = branching.Choose((NegligibleShare * Math.Abs(result.Objective)) + problem.Program.Rounding);
        if (branch.Index < 0)
        {
            if (Try(solver.Values) && stopsAtPlan)
            {
                lastNode = 0;
            }

            NoteLeaf(result.Bound);
            return;
        }

        if (CloseDearMoves(result.Bound))
        {
            ExploreChild(branch, branch.IsUpFirst, result.Bound, depth + 1);
            ExploreChild(branch, !branch.IsUpFirst, result.Bound, depth + 1);
        }
    }

    [MethodImpl(Inline)]
    private void ExploreChild(Branch branch, bool isUp, double inherited, int depth)
    {
        int mark = domain.Mark;
        if (problem.Narrow(branch.Index, isUp ? branch.Split + 1 : double.NegativeInfinity, isUp ? double.PositiveInfinity : branch.Split))
        {
            Explore(inherited, depth);
        }

        domain.Undo(mark);
    }

    /// <summary>A whole input at a limit cannot move further than its multiplier leaves room for below the cutoff.</summary>
    /// <returns>False if that leaves no switching.</returns>
    [MethodImpl(Hot)]
    private bool CloseDearMoves(double objective)
    {
        ReadOnlySpan<double> multipliers = solver.Multipliers, values = solver.Values;
        if (multipliers.IsEmpty || !incumbent.Exists)
        {
            return true;
        }

        int mark = domain.Mark;
        foreach (int column in problem.Columns.Whole)
        {
            double force = Math.Abs(multipliers[column]);
            if (force * (domain.Upper[column] - domain.Lower[column]) > incumbent.Cutoff - objective)
            {
                double reach = Math.Floor((incumbent.Cutoff - objective) / force);
                domain.Narrow(column, values[column] - reach, values[column] + reach);
                NoteLeaf(Max(objective + (force * (reach + 1)), incumbent.Cutoff));
            }
        }

        return mark == domain.Mark || problem.Dwells.Propagate(domain);
    }

    [MethodImpl(Inline)]
    private void NoteLeaf(double bound) => Bound = Min(bound, Bound);
}
