using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers;

/// <summary>The newest plan as the solvers hold it. It can be traced until the next solve or change of the instance.</summary>
internal sealed class Solution(CondensedProblem problem, Arena arena)
{
    private IPlanSolver? solver;

    /// <summary><see cref="SolveStatus.Optimal"/> only where the optimality conditions were checked.</summary>
    public SolveStatus Status { get; private set; }

    /// <summary>Whether a bound that no input can influence is broken.</summary>
    public bool AlreadyBroken => problem.AlreadyBroken;

    public PlanStart Start => problem.Start;

    /// <summary>What the Hankel form's penalties add to the cost.</summary>
    public double Penalties => KeepAlive(solver!.Penalties);

    /// <summary>Whether no input can influence a row, so that it was checked and not solved for.</summary>
    public bool IsLeftOut(int row) => problem.Response.LeftOut[row];

    /// <summary>The verdict on a row that is left out.</summary>
    public bool KeepsLeftOut(int row) => problem.BaseKeeps(row);

    /// <summary>A row's mean before any bound has moved the plan.</summary>
    public double BaseMean(int row) => problem.Base.Means[row];

    /// <summary>The least distance between a row's limits that the fresh disturbance alone allows.</summary>
    public double NarrowestBand(int row) => IsLeftOut(row) ? 0 : KeepAlive(2 * problem.Instance.Sigmas[row] * problem.FreshStd(row));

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

    [MethodImpl(Inline)]
    public void Renew(IPlanSolver source, SolveStatus status) => (solver, Status) = (source, status);

    /// <summary>An app may keep the plan and drop the controller, and a view does not keep its memory alive.</summary>
    [MethodImpl(Inline)]
    private T KeepAlive<T>(T result)
    {
        GC.KeepAlive(arena);
        GC.KeepAlive(solver);
        return result;
    }
}
