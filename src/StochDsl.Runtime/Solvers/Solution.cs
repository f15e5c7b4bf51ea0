using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Bounds;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Switching.Search;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers;

/// <summary>
/// The newest plan as the solvers hold it. Its status and first input are its own. The rest is traced out of the workspace,
/// which holds it until the next plan or change of the instance.
/// </summary>
internal sealed class Solution(CondensedProblem problem, LimitRule rule, Arena arena)
{
    private readonly double[] firstInput = new double[problem.Instance.Layout.Inputs];
    private IPlanSource? solver;

    /// <summary>By how much another switching could lower the cost. It is 0 where nothing switches.</summary>
    private double shortfall;

    /// <summary><see cref="SolveStatus.Optimal"/> only where the optimality conditions were checked.</summary>
    public SolveStatus Status { get; private set; }

    /// <summary>Whether the plan keeps every bound, be it the best or not.</summary>
    public bool IsFeasible => Status is SolveStatus.Optimal or SolveStatus.Feasible;

    /// <summary>Whether a bound that no input can influence is broken.</summary>
    public bool AlreadyBroken { get; private set; }

    /// <summary>It may hold values that are not finite, unless the status is optimal.</summary>
    public ReadOnlySpan<double> FirstInput => firstInput;

    public PlanStart Start => problem.Start;


    /// <summary>The share of the plan's cost by which another switching could be better, or NaN.</summary>
    public double GapAt(double cost)
    {
        double gap = shortfall == 0 ? 0 : shortfall / Math.Abs(cost);

        // Beside a cost of next to nothing, what rounding leaves of a proof would look like a gap.
        return Status == SolveStatus.Optimal ? Math.Min(gap, Incumbent.OptimalGap) : IsFeasible ? gap : double.NaN;
    }

    /// <summary>Whether no input can influence a row, so that it was checked and not solved for.</summary>
    public bool IsLeftOut(int row) => problem.Response.LeftOut[row];

    /// <inheritdoc cref="LimitRule.IsEased"/>
    public bool IsEased(int row) => rule.IsEased(row);

    /// <summary>The margin that a row was held to, in deviations of the given size. It includes what its limits were moved in by.</summary>
    [MethodImpl(Inline)]
    public double SigmaOf(int row, double std) => rule.Limits[row].Sigma + (std > 0 ? rule.InsetOf(row) / std : 0);

    /// <summary>Whether an optimal plan may break a row: it has a price, or was allowed to slip.</summary>
    public bool MayBreak(int row) => rule.Limits[row].IsPriced || rule.HasSlipped(row);

    /// <summary>A row's mean before any bound has moved the plan.</summary>
    public double BaseMean(int row) => KeepAlive(problem.Base.Means[row]);

    /// <summary>The verdict on a row that is left out.</summary>
    public bool KeepsLeftOut(int row) => KeepAlive(problem.Rooms.BaseKeeps(row));

    /// <summary>The least distance between a row's limits that the fresh disturbance alone allows.</summary>
    public double NarrowestBand(int row) => IsLeftOut(row) ? 0 : KeepAlive(2 * rule.Limits[row].Sigma * problem.FreshStd(row));

    /// <summary>The plan's mean in the first lane of a trajectory, which the next trace overwrites.</summary>
    [MethodImpl(Hot)]
    public Trajectory TraceMean()
    {
        solver!.TraceMean();
        return KeepAlive(problem.Trajectory);
    }

    /// <summary>The same for four random terms.</summary>
    [MethodImpl(Hot)]
    public Trajectory TraceTerms(int first)
    {
        solver!.TraceTerms(first);
        return KeepAlive(problem.Trajectory);
    }

    /// <summary>Takes over the plan that a solver has accepted.</summary>
    [MethodImpl(Inline)]
    public void Renew(IPlanSource source, SolveStatus status, double shortfall = 0)
    {
        this.shortfall = shortfall;
        solver = source;
        source.ReadFirstInput(firstInput);
        AlreadyBroken = problem.Rooms.AlreadyBroken;
        bool hasLostWeights = status == SolveStatus.Optimal && !problem.Response.KeepsLightWeights;
        Status = hasLostWeights || !Magnitude.AreUsable(firstInput) ? SolveStatus.NotConverged : status;
    }

    /// <summary>An optimum under limits that have given way is no plan that keeps the declared ones.</summary>
    public void MarkInfeasible()
    {
        if (IsFeasible)
        {
            Status = SolveStatus.Infeasible;
        }
    }

    /// <summary>An app may keep the plan and drop the controller, and a view does not keep its memory alive.</summary>
    [MethodImpl(Inline)]
    private T KeepAlive<T>(T result)
    {
        GC.KeepAlive(arena);
        GC.KeepAlive(solver);
        return result;
    }
}
