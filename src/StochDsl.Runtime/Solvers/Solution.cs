using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Guarding;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers;

/// <summary>The newest plan as the solvers hold it. It can be traced until the next solve or change of the instance.</summary>
internal sealed class Solution(CondensedProblem problem, Reach reach, Arena arena)
{
    /// <summary>A plan presses on a bound when it comes within this many deviations of its margin.</summary>
    private const double Near = 0.25;

    private IPlanSolver? solver;
    private bool isEased, isTraced;

    /// <summary><see cref="SolveStatus.Optimal"/> only where the optimality conditions were checked.</summary>
    public SolveStatus Status { get; private set; }

    /// <summary>Whether a bound that no input can influence is broken.</summary>
    public bool AlreadyBroken => problem.AlreadyBroken;

    public PlanStart Start => problem.Start;

    /// <summary>Whether no input can influence a row, so that it was checked and not solved for.</summary>
    public bool IsLeftOut(int row) => problem.Response.LeftOut[row];

    /// <summary>Whether the inputs have so little effect on a row that it was not enforced.</summary>
    public bool IsEased(int row) => isEased && reach.Grips[row] != Grip.Firm;

    /// <summary>The first row of a bound that a closed loop enforces, or -1 where no input reaches it.</summary>
    public int FirstFirm(int bound) => reach.FirstFirm[bound];

    /// <summary>Whether a closed loop eases the rows before that one.</summary>
    public bool IsGuarded(int bound) => reach.FirstFirm[bound] is > 0 and int firm && problem.Instance.Layout.RowsOf[bound].IndexOf(firm) is > 0 and int place
        && reach.Grips[problem.Instance.Layout.RowsOf[bound][place - 1]] != Grip.Firm;

    /// <inheritdoc cref="Reach.FirstDisturbance"/>
    public double[] FirstDisturbance(int row) => KeepAlive(reach.FirstDisturbance(row).ToArray());

    /// <summary>The margin that a row was held to, in deviations of the given size. It includes what its limits were moved in by.</summary>
    [MethodImpl(Inline)]
    public double SigmaOf(int row, double std)
    {
        (BoundValues declared, BoundValues held) = (problem.Instance.Values.Of(problem.Instance.Layout.Rows.ItemRef(row)), problem.Limits[row]);
        double moved = double.IsFinite(declared.Upper) ? declared.Upper - held.Upper : held.Lower - declared.Lower;
        return problem.Sigmas[row] + (moved > 0 && std > 0 && !IsEased(row) ? moved / std : 0);
    }

    /// <summary>A row's standard deviation before any bound has moved the plan.</summary>
    public double BaseStd(int row) => problem.Base.Stds[row];

    /// <summary>Whether a bound was in the way of the plan. Ask before anything else is traced.</summary>
    [MethodImpl(Hot)]
    public bool Presses(int bound)
    {
        Layout layout = problem.Instance.Layout;
        foreach (int r in problem.BaseIsFeasible && problem.Response.HasFreePlan ? [] : layout.RowsOf[bound].AsSpan())
        {
            double mean = isTraced ? problem.Trajectory.ValueOf(layout.Rows.ItemRef(r))[0] : problem.Base.Means[r];
            double margin = (problem.Sigmas[r] + Near) * problem.Base.Stds[r];
            if (!IsLeftOut(r) && !IsEased(r) && (mean + margin >= problem.Limits[r].Upper || mean - margin <= problem.Limits[r].Lower))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The verdict on a row that is left out.</summary>
    public bool KeepsLeftOut(int row) => KeepAlive(problem.BaseKeeps(row));

    /// <summary>A row's mean before any bound has moved the plan.</summary>
    public double BaseMean(int row) => KeepAlive(problem.Base.Means[row]);

    /// <summary>The least distance between a row's limits that the fresh disturbance alone allows.</summary>
    public double NarrowestBand(int row) => IsLeftOut(row) ? 0 : KeepAlive(2 * problem.Sigmas[row] * problem.FreshStd(row));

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

    /// <param name="traceMean">Traces the mean at once.</param>
    [MethodImpl(Inline)]
    public void Renew(IPlanSolver source, SolveStatus status, bool eased, bool traceMean)
    {
        (solver, Status, isEased, isTraced) = (source, status, eased, traceMean);
        if (traceMean)
        {
            source.TraceMean();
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
