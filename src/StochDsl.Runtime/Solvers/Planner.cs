using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Bounds;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Hankel;
using StochDsl.Runtime.Solvers.Nonlinear;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Sparse;
using StochDsl.Runtime.Solvers.Switching;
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

    /// <summary>Null where no input switches.</summary>
    private readonly SwitchPlanner? switching;

    /// <summary>Null where the dynamics are affine.</summary>
    private readonly PlanIteration? iteration;

    /// <summary>Where a plan is iterated, the app's budget counts the linearisations, and each solve has one of its own.</summary>
    private readonly Budget solverBudget;

    /// <summary>
    /// A plan from the declared initial values must not disturb the closed loop's plan in force, so it coasts on a held input.
    /// </summary>
    private readonly PlanInForce inForce, heldInput;

    /// <summary>How the instance has changed since the condensed problem last followed it.</summary>
    private Change pending;
    private WarmStart warmStart;

    private readonly StepLimits stepLimits;

    /// <summary>Whether the rule's limits are those of a step, and fit the instance.</summary>
    private bool hasStepLimits;

    public Planner(Instance instance)
    {
        layout = instance.Layout;
        problem = new CondensedProblem(arena, instance);
        solvers = new SolverChoice(arena, problem);
        Authority = new ControlAuthority(problem);
        rule = new LimitRule(problem, Authority);
        iteration = layout.IsNonlinear ? new PlanIteration(problem, Budget) : null;
        solverBudget = iteration is null ? Budget : new Budget();
        recovery = new Recovery(problem, solverBudget);
        switching = layout.Switches.Exist ? new SwitchPlanner(arena, problem, Authority, Budget) : null;
        inForce = new PlanInForce(instance);
        heldInput = new PlanInForce(instance);
        stepLimits = new StepLimits(instance);
        Restraints = new Restraints(instance);
        Solution = new Solution(problem, rule, arena);
        Verdicts = new BoundVerdicts(problem, Authority, rule);
    }

    public Budget Budget { get; } = new();

    public ControlAuthority Authority { get; }

    /// <summary>Those that the closed loop's next plans are to be made under.</summary>
    public Restraints Restraints { get; }

    public Solution Solution { get; }

    public BoundVerdicts Verdicts { get; }

    public NewtonSolver Solver
    {
        get => solvers.Kind;
        set => solvers.Prefer(value);
    }

    /// <inheritdoc cref="PlanInForce.LateTravel"/>
    public double LateTravel() => inForce.LateTravel();

    /// <summary>Plans from an estimate.</summary>
    /// <param name="applied">The input in force.</param>
    /// <param name="shifts">For each bound, how far its margin has moved from the declared one.</param>
    [MethodImpl(Hot)]
    public Solution Plan(in Estimate estimate, ReadOnlySpan<double> applied, ReadOnlySpan<BySide> shifts)
    {
        PlanInForce earlier = estimate.IsDeclared ? heldInput : inForce;
        hasStepLimits = !estimate.IsDeclared;
        if (iteration is not null)
        {
            iteration.Begin(estimate, applied);
            Note(iteration.Change);
        }

        StartAt(estimate, applied);
        rule.Apply(PurposeOf(estimate), shifts, earlier, applied);
        if (switching is not null)
        {
            Switch(switching, shifts, earlier, applied, isClosedLoop: !estimate.IsDeclared);
        }
        else if (iteration is not null)
        {
            Iterate(iteration, estimate, shifts, earlier, applied);
        }
        else
        {
            SolveStatus status = SolveOrRecover(estimate.IsDeclared ? WarmStart.Cold : warmStart, shifts, earlier, applied);
            Solution.Renew(solvers.Current, status);
        }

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
        if (change == Change.Matrices)
        {
            Restraints.Invalidate();
        }

        if (change > pending)
        {
            pending = change;
        }
    }

    /// <summary>Saves the newest step's limits for <see cref="Export"/>, before something other than the next step replaces them.</summary>
    public void KeepStepLimits()
    {
        if (hasStepLimits)
        {
            stepLimits.Take(rule.Limits);
            hasStepLimits = false;
        }
    }

    /// <summary>Follows the changes now, for those who ask about the rows before the next plan.</summary>
    public void CatchUp() => Follow(problem.Update(pending));

    /// <summary>Follows the changes and a new start. This is all that the solves of a step share.</summary>
    [MethodImpl(Inline)]
    public void StartAt(in Estimate estimate, ReadOnlySpan<double> applied)
    {
        Change restrained = problem.Start.Restraints.Follow(estimate.IsDeclared ? null : Restraints, applied);
        if (restrained != Change.None)
        {
            Note(restrained);
            solvers.FollowRestraints();
        }

        Change reached = problem.MoveTo(estimate, pending);
        if (reached != Change.None)
        {
            Follow(reached);
        }
    }

    /// <summary>The first input of the optimum without bounds, or nothing where there is none.</summary>
    public ReadOnlySpan<double> FreeInput(in Estimate estimate, ReadOnlySpan<double> applied)
    {
        StartAt(estimate, applied);
        return problem.Response.HasFreePlan ? problem.Base.FirstInput[..layout.Actuators] : [];
    }

    /// <inheritdoc cref="SolverChoice.Adopt"/>
    public void Adopt(HankelForm form) => solvers.Adopt(form);

    /// <summary>Drops the plan in force and the warm start.</summary>
    public void Forget()
    {
        warmStart = WarmStart.Cold;
        iteration?.Forget();
        inForce.Forget();
        rule.Content.Forget();
        Verdicts.Clear();
        stepLimits.Forget();
        hasStepLimits = false;
    }

    /// <summary>A solver's warm start is not saved, since it changes no optimum. An iteration's may decide between local ones.</summary>
    public void Save(SavedValues saved)
    {
        inForce.Save(saved);
        rule.Content.Save(saved);
        Restraints.Save(saved);
        iteration?.Save(saved);
    }

    public void Restore(SavedValues saved)
    {
        Forget();
        inForce.Restore(saved);
        rule.Content.Restore(saved);
        Restraints.Restore(saved);
        iteration?.Restore(saved);
    }

    /// <summary>Goes back to where the step before a restart has left it, as far as the next step asks about that.</summary>
    public void Resume(in Estimate estimate, ReadOnlySpan<double> applied)
    {
        if (iteration is not null)
        {
            iteration.Resume(estimate);
            Note(Change.Matrices);
        }

        StartAt(estimate, applied);
    }

    /// <summary>
    /// The whole cone program of an instance from an estimate, linearised along its plan if need be.
    /// It has a workspace of its own, so the planner stays as it is.
    /// </summary>
    public ConeProgram Export(Instance instance, in Estimate estimate, ReadOnlySpan<double> applied, ReadOnlySpan<BySide> shifts)
    {
        KeepStepLimits();
        Arena memory = new();
        CondensedProblem copy = new(memory, instance);
        if (iteration is not null && estimate.IsDeclared)
        {
            new Planner(instance).Plan(estimate, applied, shifts);
        }
        else if (iteration is not null)
        {
            new PlanIteration(copy, Budget).Resume(estimate, iteration);
        }

        copy.Start.Restraints.Follow(estimate.IsDeclared ? null : Restraints, applied);
        copy.Rollout = solvers.RolloutFor(copy);
        ControlAuthority authority = new(copy);
        authority.Update(copy.MoveTo(estimate, Change.Matrices));
        RowLimits limits = estimate.IsDeclared
            ? new LimitRule(copy, authority).Apply(PurposeOf(estimate), shifts, new PlanInForce(instance), applied)
            : stepLimits.For(instance);

        // Solvers for whole variables seldom take cones, so margins that no feedback can change are written as numbers.
        bool isOfMeans = switching is not null && solvers.Hankel is null && !copy.HasCones(limits);
        double? termsCost = isOfMeans ? new FreeFeedback(copy).FindCost() : null;
        ConeProgram program = new ProgramBuilder(copy, solvers.Hankel, limits, isForExport: true, termsCost)
            .Export(limits, estimate.IsDeclared || switching is null ? [] : switching.Credits);
        GC.KeepAlive(memory);
        return program;
    }

    [MethodImpl(Inline)]
    private Purpose PurposeOf(in Estimate estimate)
    {
        if (!estimate.IsDeclared)
        {
            return Purpose.ClosedLoop;
        }

        return layout.Conventions.EasesDeclaredPlan ? Purpose.DeclaredWithWeakRows : Purpose.AsDeclared;
    }

    private void Follow(Change reached)
    {
        // Only a filter's covariance changes how much one step's news moves a row.
        Authority.Update(layout.IsFiltered || reached == Change.Matrices ? reached : pending);
        rule.Invalidate();
        pending = Change.None;
    }

    [MethodImpl(Inline)]
    private SolveStatus SolveOrRecover(WarmStart from, ReadOnlySpan<BySide> shifts, PlanInForce earlier, ReadOnlySpan<double> applied)
    {
        SolveResult result = Solve(rule.Limits, from);
        if (result.HasFailed && rule.HasReserves)
        {
            result = Solve(rule.Repeat(Purpose.ClosedLoopWithoutReserves, shifts, earlier, applied), WarmStart.FromSameStart);
        }

        return result.HasFailed ? Recover(result) : result.Status;
    }

    [MethodImpl(Inline)]
    private SolveResult Solve(RowLimits limits, WarmStart from)
    {
        SolveResult result = solvers.Current.Solve(new SolveRequest(limits, from), solverBudget);
        solvers.Current.Accept();
        return result;
    }

    /// <summary>Solves one linearisation after another, for as long as the iteration has a new one.</summary>
    [MethodImpl(Hot)]
    private void Iterate(
        PlanIteration plan, in Estimate estimate, ReadOnlySpan<BySide> shifts, PlanInForce earlier, ReadOnlySpan<double> applied)
    {
        WarmStart from = estimate.IsDeclared ? WarmStart.Cold : warmStart;
        solverBudget.Start();
        while (plan.Advance(solvers.Current, SolveOrRecover(from, shifts, earlier, applied)))
        {
            Change reached = problem.MoveTo(estimate, plan.Change);
            if (plan.WantsNewLimits)
            {
                Follow(reached);
                rule.Apply(PurposeOf(estimate), shifts, earlier, applied);
            }

            from = WarmStart.FromSameStart;
            solverBudget.Start();
        }

        Solution.Renew(plan, plan.Status);
    }

    private void Switch(
        SwitchPlanner planner, ReadOnlySpan<BySide> shifts, PlanInForce earlier, ReadOnlySpan<double> applied, bool isClosedLoop)
    {
        SwitchResult result = planner.Plan(rule.Limits, solvers.Current, earlier, applied, isClosedLoop);
        if (result.Status is SolveStatus.Infeasible or SolveStatus.IterationLimit && rule.HasReserves)
        {
            RowLimits bare = rule.Repeat(Purpose.ClosedLoopWithoutReserves, shifts, earlier, applied);
            result = planner.Plan(bare, solvers.Current, earlier, applied, isClosedLoop);
        }

        problem.Rooms.Test(rule.Limits);
        Solution.Renew(result.Plan, result.Status, result.Shortfall);
    }

    private SolveStatus Recover(SolveResult failed)
    {
        SolveStatus status = recovery.Run(solvers.Current, rule.Limits, failed);

        // The solution is judged by the limits that were asked for, not by the last that a fallback tried.
        problem.Rooms.Test(rule.Limits);
        return status;
    }

    /// <summary>The mean is traced only where the next limits or a verdict will ask about it.</summary>
    [MethodImpl(Inline)]
    private void PutInForce()
    {
        bool isInfeasible = Solution.Status == SolveStatus.Infeasible;

        // A search starts from the last plan, and leaves one that switches as it must whatever its status.
        bool startsNextSearch = switching is not null && Magnitude.AreUsable(Solution.FirstInput);
        if ((Solution.IsFeasible && rule.NeedsPlanInForce) || isInfeasible || startsNextSearch)
        {
            Trajectory mean = Solution.TraceMean();
            inForce.Remember(mean);
            Verdicts.Judge(mean, isInfeasible);
            rule.Remember(Verdicts.Means);
        }
        else
        {
            inForce.Forget();
            rule.Content.Forget();
            Verdicts.JudgeByBasePlan();
        }

        if (Verdicts.AnyOutOfReach)
        {
            Solution.MarkInfeasible();
        }
    }
}
