using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Bounds;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Hankel;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Sparse;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers;

/// <summary>The way into the solvers: from an estimate to a <see cref="Solvers.Solution"/>. It owns the plan in force.</summary>
internal sealed class Planner
{
    // The solvers' views live only as long as this does.
    private readonly Arena arena = new();
    private readonly Layout layout;
    private readonly CondensedProblem problem;
    private readonly SolverChoice solvers;
    private readonly LimitRule rule;
    private readonly Recovery recovery;

    /// <summary>
    /// A plan from the declared initial values must not disturb the closed loop's plan in force, so it coasts on a held input.
    /// </summary>
    private readonly PlanInForce inForce, heldInput;

    /// <summary>How the instance has changed since the condensed problem last followed it.</summary>
    private Change pending;
    private WarmStart warmStart;

    public Planner(Instance instance)
    {
        layout = instance.Layout;
        problem = new CondensedProblem(arena, instance);
        solvers = new SolverChoice(arena, problem);
        Authority = new ControlAuthority(problem);
        rule = new LimitRule(problem, Authority);
        recovery = new Recovery(problem, Budget);
        inForce = new PlanInForce(instance);
        heldInput = new PlanInForce(instance);
        Solution = new Solution(problem, rule, arena);
    }

    public Budget Budget { get; } = new();

    public ControlAuthority Authority { get; }

    public Solution Solution { get; }

    public NewtonSolver Solver
    {
        get => solvers.Kind;
        set => solvers.Prefer(value);
    }

    /// <summary>Plans from an estimate.</summary>
    /// <param name="applied">The input in force.</param>
    /// <param name="shifts">For each bound, how far its margin has moved from the declared one.</param>
    [MethodImpl(Hot)]
    public Solution Plan(in Estimate estimate, ReadOnlySpan<double> applied, ReadOnlySpan<double> shifts)
    {
        Easing easing = EasingOf(estimate);
        PlanInForce earlier = estimate.IsDeclared ? heldInput : inForce;
        StartAt(estimate);
        bool hasWeakRows = easing == Easing.Ease && Authority.LastWeakStep >= 0;
        if (hasWeakRows)
        {
            earlier.Coast(problem.Start, applied, Authority.LastWeakStep);
        }

        SolveResult result = Solve(rule.Apply(shifts, earlier, easing), estimate.IsDeclared ? WarmStart.Cold : warmStart);
        if (result.HasFailed && hasWeakRows)
        {
            // Weak rows are no promise, so they give way before anything else.
            result = Solve(rule.Apply(shifts, earlier, Easing.Drop), WarmStart.FromSameStart);
        }

        SolveStatus status = result.HasFailed ? Recover(result) : result.Status;
        Solution.Renew(solvers.Current, status);
        warmStart = estimate.IsDeclared ? WarmStart.Cold : WarmStart.FromLastStep;
        if (!estimate.IsDeclared)
        {
            PutInForce();
        }

        return Solution;
    }

    /// <summary>
    /// Takes note of a change of the instance. The next plan follows it together with its new start, so no work is done twice.
    /// </summary>
    [MethodImpl(Inline)]
    public void Note(Change change)
    {
        if (change > pending)
        {
            pending = change;
        }
    }

    /// <summary>Follows the changes now, for those who ask about the rows before the next plan.</summary>
    public void CatchUp() => Follow(problem.Update(pending));

    /// <summary>Follows the changes and a new start. This is all that the solves of a step share.</summary>
    [MethodImpl(Inline)]
    public void StartAt(in Estimate estimate)
    {
        Change reached = problem.MoveTo(estimate, pending);
        if (reached != Change.None)
        {
            Follow(reached);
        }
    }

    /// <inheritdoc cref="SolverChoice.Adopt"/>
    public void Adopt(HankelForm form) => solvers.Adopt(form);

    /// <summary>Drops the plan in force and the warm start.</summary>
    public void Forget()
    {
        warmStart = WarmStart.Cold;
        inForce.Forget();
    }

    /// <summary>The warm start is not saved, since it changes no optimum.</summary>
    public void Save(SavedValues saved) => inForce.Save(saved);

    public void Restore(SavedValues saved)
    {
        warmStart = WarmStart.Cold;
        inForce.Restore(saved);
    }

    /// <summary>The whole cone program of an instance from an estimate. It has a workspace of its own, so the planner stays as it is.</summary>
    public ConeProgram Export(Instance instance, in Estimate estimate, ReadOnlySpan<double> applied, ReadOnlySpan<double> shifts)
    {
        Arena memory = new();
        CondensedProblem copy = new(memory, instance);
        copy.Rollout = solvers.RolloutFor(copy);
        ControlAuthority authority = new(copy);
        authority.Update(copy.MoveTo(estimate, Change.Matrices));
        PlanInForce earlier = inForce;
        if (estimate.IsDeclared)
        {
            earlier = new PlanInForce(instance);
            earlier.Coast(copy.Start, applied, authority.LastWeakStep);
        }

        RowLimits limits = new LimitRule(copy, authority).Apply(shifts, earlier, EasingOf(estimate));
        ConeProgram program = new ProgramBuilder(copy, solvers.Hankel, withExcesses: true).Export(limits);
        GC.KeepAlive(memory);
        return program;
    }

    [MethodImpl(Inline)]
    private Easing EasingOf(in Estimate estimate) =>
        estimate.IsDeclared && !layout.Conventions.EasesDeclaredPlan ? Easing.Enforce : Easing.Ease;

    private void Follow(Change reached)
    {
        // Only a filter's covariance changes how much one step's news moves a row.
        Authority.Update(layout.IsFiltered || reached == Change.Matrices ? reached : pending);
        rule.Invalidate();
        pending = Change.None;
    }

    [MethodImpl(Inline)]
    private SolveResult Solve(RowLimits limits, WarmStart from)
    {
        SolveResult result = solvers.Current.Solve(new SolveRequest(limits, from), Budget);
        solvers.Current.Accept();
        return result;
    }

    private SolveStatus Recover(SolveResult failed)
    {
        SolveStatus status = recovery.Run(solvers.Current, rule.Limits, failed);

        // The solution is judged by the limits that were asked for, not by the last that a fallback tried.
        problem.Rooms.Test(rule.Limits);
        return status;
    }

    /// <summary>The mean is traced only where a weak row or a margin will ask about it.</summary>
    [MethodImpl(Inline)]
    private void PutInForce()
    {
        bool isUsable = Solution.Status is SolveStatus.Optimal or SolveStatus.Infeasible;
        bool isWanted = !Authority.AllFirm || (rule.HasAdaptiveMargins && !problem.Rooms.FreePlanFits);
        if (isUsable && isWanted)
        {
            Trajectory mean = Solution.TraceMean();
            inForce.Remember(mean);
            Solution.FindPressedBounds(mean);
        }
        else
        {
            inForce.Forget();
            Solution.FindPressedBounds(mean: null);
        }
    }
}
