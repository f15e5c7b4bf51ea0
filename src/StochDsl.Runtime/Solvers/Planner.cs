using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Guarding;
using StochDsl.Runtime.Solvers.Hankel;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Sparse;
using StochDsl.Runtime.Solvers.Structured;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers;

/// <summary>The way into the solvers: from an estimate to a <see cref="Solvers.Solution"/>, by whichever of them serves the problem.</summary>
internal sealed class Planner
{
    /// <summary>In natural units, breaking a bound costs far more than anything else. A higher price confirms a doubtful verdict.</summary>
    private const double Price = 1e6, ConfirmingFactor = 1e3;

    // The solvers' views live only as long as this does.
    private readonly Arena arena = new();
    private readonly CondensedProblem problem;
    private readonly StructuredSolver structured;
    private readonly Firmness[] levels;
    private readonly Reach reach;
    private readonly Breaches breaches;

    /// <summary>A plan from the declared initial values must not disturb the closed loop's plan in force.</summary>
    private readonly Guard loopGuard, declaredGuard;
    private readonly bool adapts, easesDeclared;
    private SparseSolver? sparse;
    private HankelMatrices? hankel;

    /// <summary>The Hankel form with g eliminated, where it can be.</summary>
    private WindowMap? map;

    private bool prefersSparse;
    private IPlanSolver solver;

    public Planner(Instance instance)
    {
        problem = new CondensedProblem(arena, instance);
        solver = structured = new StructuredSolver(arena, problem);
        (reach, breaches) = (new Reach(problem), new Breaches(problem));
        (loopGuard, declaredGuard) = (new Guard(problem, reach), new Guard(problem, reach));
        (adapts, easesDeclared) = (instance.Layout.Structure.Bounds.Any(bound => bound.Margin == Margin.Adaptive), instance.Layout.Structure.Data is { Automatic: true });
        Solution = new Solution(problem, reach, arena);
        levels = [.. instance.Layout.Rows.Where(row => row.Influenced && !row.Info.Soft).Select(row => row.Firmness).Distinct().Order()];
    }

    public Budget Budget { get; } = new();

    public Solution Solution { get; }

    public NewtonSolver Solver
    {
        get => solver == structured ? NewtonSolver.Structured : NewtonSolver.Sparse;
        set => (solver, prefersSparse) = value switch
        {
            NewtonSolver.Sparse => (sparse ??= new SparseSolver(problem, hankel), true),
            NewtonSolver.Structured when hankel is null || map is not null => ((IPlanSolver)structured, false),
            NewtonSolver.Structured => throw new ArgumentException("This hankel problem keeps its vectors g, and has no stage structure. Use the sparse solver, or remove 'hankel'.", nameof(value)),
            _ => throw new ArgumentOutOfRangeException(nameof(value)),
        };
    }

    /// <summary>Takes up the Hankel matrices of the instance's new model, if the problem keeps them.</summary>
    public void Adopt(HankelForm? form)
    {
        if (form is not null)
        {
            (hankel, map) = (form.Matrices, WindowRollout.Suits(problem.Instance) ? form.Map : null);
            UseMap(problem);
            sparse = map is null || prefersSparse ? new SparseSolver(problem, hankel) : null;
            solver = sparse ?? (IPlanSolver)structured;
        }
    }

    /// <summary>Follows a change of the instance. The newest solution can no longer be traced after this.</summary>
    [MethodImpl(Inline)]
    public void Prepare(Change change)
    {
        if (change != Change.None)
        {
            problem.Update(change);
            reach.Update(change);
        }
    }

    /// <summary>Drops the warm start.</summary>
    public void ForgetWarmStart() => structured.Forget();

    /// <summary>Drops the plan in force too.</summary>
    public void Forget()
    {
        structured.Forget();
        loopGuard.Forget();
    }

    /// <summary>The plan in force. The warm start is not kept, since it changes no optimum.</summary>
    public void Keep(Memory memory) => loopGuard.Keep(memory);

    /// <summary>Plans from an estimate, and writes the first input.</summary>
    /// <param name="applied">The input in force.</param>
    /// <param name="shifts">For each bound, how far its margin has moved from the declared one.</param>
    [MethodImpl(Hot)]
    public Solution Solve(in Estimate estimate, ReadOnlySpan<double> applied, ReadOnlySpan<double> shifts, Span<double> input)
    {
        (Guard guard, Easing easing) = (estimate.IsDeclared ? declaredGuard : loopGuard, EasingOf(estimate));
        if (problem.Locate(estimate) && problem.Instance.Layout.IsFiltered)
        {
            reach.Update(Change.Randomness);
        }

        bool coasts = easing == Easing.Ease && reach.LastWeakStep >= 0;
        if (coasts)
        {
            guard.Coast(applied);
        }

        if (adapts || !reach.AllFirm)
        {
            guard.Apply(shifts, easing);
        }

        problem.Test();
        SolveStatus status = Solve(default);
        if (coasts && status is SolveStatus.Infeasible or SolveStatus.NotConverged)
        {
            // Weak rows are no promise, so they give way before anything else.
            guard.Apply(shifts, Easing.Drop);
            problem.Test();
            status = Solve(default);
        }

        status = status is SolveStatus.Infeasible or SolveStatus.NotConverged ? Recover(status) : status;
        status = status == SolveStatus.Optimal && !problem.Response.KeepsLightWeights ? SolveStatus.NotConverged : status;
        solver.ReadFirstInput(input);
        foreach (double value in input)
        {
            status = Magnitude.IsUsable(value) ? status : SolveStatus.NotConverged;
        }

        bool traces = (adapts || !reach.AllFirm) && !estimate.IsDeclared && status is SolveStatus.Optimal or SolveStatus.Infeasible;
        Solution.Renew(solver, status, eased: easing == Easing.Ease, traces);
        if (traces)
        {
            guard.Remember(problem.Trajectory);
        }
        else if (coasts)
        {
            guard.Forget();
        }

        return Solution;
    }

    /// <summary>The whole cone program of an instance from an estimate. It has a workspace of its own, so the planner stays as it is.</summary>
    public ConeProgram Export(Instance instance, in Estimate estimate, ReadOnlySpan<double> applied, ReadOnlySpan<double> shifts)
    {
        Arena memory = new();
        CondensedProblem copy = new(memory, instance);
        UseMap(copy);
        copy.Update(Change.Matrices);
        copy.Locate(estimate);
        Reach itsReach = new(copy);
        itsReach.Update(Change.Matrices);
        Guard guard = new(copy, itsReach);
        if (estimate.IsDeclared)
        {
            guard.Coast(applied);
        }
        else
        {
            loopGuard.Coasting.CopyTo(guard.Coasting, 0);
        }

        guard.Apply(shifts, EasingOf(estimate));
        ConeProgram program = new ProgramBuilder(copy, hankel, withExcesses: true).Export();
        GC.KeepAlive(memory);
        return program;
    }

    private void UseMap(CondensedProblem target) => target.Rollout = map is null ? target.ModelRollout : new WindowRollout(target.Instance, target.Start, target.Trajectory, map);

    /// <summary>A plan from the declared initial values is the optimum of the problem as written, unless the model was left to the product too.</summary>
    [MethodImpl(Inline)]
    private Easing EasingOf(in Estimate estimate) => estimate.IsDeclared && !easesDeclared ? Easing.Enforce : Easing.Ease;

    [MethodImpl(Inline)]
    private SolveStatus Solve(Relaxation relaxation)
    {
        SolveStatus status = solver.Solve(Budget, relaxation);
        solver.Accept();
        return status;
    }

    /// <summary>Whether a solve has left a plan that is optimal, in its large parts at least. If so, its breaches are measured.</summary>
    private bool HasPlan(SolveStatus status)
    {
        bool has = status == SolveStatus.Optimal || (status == SolveStatus.NotConverged && solver.IsCoarselyOptimal);
        if (has)
        {
            breaches.Measure(solver);
        }

        return has;
    }

    /// <summary>Lets the bounds give way, the least firm first. A relaxed optimum that breaks none is the true one.</summary>
    private SolveStatus Recover(SolveStatus status)
    {
        if (HasPlan(status) && breaches is { OfAnyRow: true, OfHardRows: false })
        {
            return DecideTheRest();
        }

        // A heavy weight pulls against a bound with the square of the stiffness, and must not outbid it.
        double price = Math.Max(Price, 1e3 * problem.Response.Stiffness * problem.Response.Stiffness);
        bool proven = status == SolveStatus.Infeasible;
        foreach (Firmness level in levels)
        {
            if (!proven)
            {
                // The higher price gives the verdict alone, so that the plan does not depend on how infeasibility came to light.
                proven = HasPlan(status = Solve(new Relaxation(level, ConfirmingFactor * price))) ? breaches.OfHardRows : status == SolveStatus.Infeasible;
                if (!proven && status != SolveStatus.NotConverged)
                {
                    return status;
                }
            }

            if (HasPlan(status = Solve(new Relaxation(level, price))))
            {
                status = status == SolveStatus.Optimal ? status : DecideTheRest();
                return !breaches.OfHardRows ? status : proven ? SolveStatus.Infeasible : SolveStatus.NotConverged;
            }

            if (status is not (SolveStatus.Infeasible or SolveStatus.NotConverged))
            {
                return status;
            }

            proven |= status == SolveStatus.Infeasible;
        }

        return proven ? SolveStatus.Infeasible : SolveStatus.NotConverged;
    }

    /// <summary>Solves again with the measured breaches given for free. If that fails, the plan stays.</summary>
    private SolveStatus DecideTheRest()
    {
        if (!breaches.OfAnyRow)
        {
            return SolveStatus.NotConverged;
        }

        breaches.Concede();
        SolveStatus status = solver.Solve(Budget, default);
        if (status == SolveStatus.Optimal || (status == SolveStatus.NotConverged && solver.IsCoarselyOptimal))
        {
            solver.Accept();
        }

        breaches.Restore();
        return status is SolveStatus.Infeasible or SolveStatus.Unbounded ? SolveStatus.NotConverged : status;
    }
}
