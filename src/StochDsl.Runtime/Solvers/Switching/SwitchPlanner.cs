using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Bounds;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Structured;
using StochDsl.Runtime.Solvers.Switching.Nodes;
using StochDsl.Runtime.Solvers.Switching.Rules;
using StochDsl.Runtime.Solvers.Switching.Search;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching;

/// <summary>A plan with its switches set.</summary>
/// <param name="Shortfall">By how much another switching could be better, in the units of the cost.</param>
internal readonly record struct SwitchResult(IPlanSource Plan, SolveStatus Status, double Shortfall = double.NaN);

/// <summary>
/// Plans a problem whose inputs switch. It chooses how the nodes are solved, and lets limits give way where no switching keeps them all.
/// </summary>
internal sealed class SwitchPlanner
{
    private readonly CondensedProblem problem;
    private readonly Budget budget;
    private readonly SwitchProblem switching;
    private readonly Incumbent incumbent;
    private readonly StartPlans starts;
    private readonly FreeFeedback feedback;
    private readonly MeanPlan meanPlan;
    private readonly PlanNodes planNodes;
    private readonly PivotingSolver pivoting;
    private readonly SwitchSearch onPlans, onMeans;
    private readonly EndCredits credits;

    public SwitchPlanner(Arena arena, CondensedProblem problem, ControlAuthority authority, Budget budget)
    {
        this.problem = problem;
        this.budget = budget;
        switching = new SwitchProblem(arena, problem);
        incumbent = new Incumbent(switching.Program);
        starts = new StartPlans(arena, switching, problem.Start.Restraints);
        feedback = new FreeFeedback(problem);
        meanPlan = new MeanPlan(switching, feedback, problem.Start.Restraints);
        planNodes = new PlanNodes(problem, switching, budget);
        onPlans = new SwitchSearch(switching, planNodes, beam: null, incumbent, budget);
        credits = new EndCredits(switching, authority);
        pivoting = new PivotingSolver(arena, switching.Program, switching.Domain, budget);
        onMeans = new SwitchSearch(switching, pivoting, new BeamSearch(arena, switching, problem.Start), incumbent, budget);
    }

    /// <inheritdoc cref="EndCredits.Slopes"/>
    public ReadOnlySpan<double> Credits => credits.Slopes;

    /// <param name="solver">It serves where the means alone do not.</param>
    /// <param name="applied">The input in force.</param>
    [MethodImpl(Hot)]
    public SwitchResult Plan(RowLimits limits, IPlanSolver solver, PlanInForce earlier, ReadOnlySpan<double> applied, bool isClosedLoop)
    {
        switching.Means.Update(limits, problem.Instance.Values.CostConstant + (problem.Start.Prediction?.Cost ?? 0) + feedback.FindCost());
        starts.Load(earlier, applied);
        planNodes.Use(solver, limits);
        bool mayPivot = solver is StructuredSolver && switching.Means.Responses.AreModerate;
        if (isClosedLoop)
        {
            credits.Clear();
        }

        if (mayPivot && !problem.HasCones(limits))
        {
            if (isClosedLoop)
            {
                credits.Apply(pivoting, limits, problem.Base.Stds);
            }

            (SolveStatus status, double shortfall) = Search(onMeans, limits, problem.Base.Stds);
            if (status != SolveStatus.NotConverged)
            {
                return OfMeans(status, shortfall);
            }
        }
        else if (mayPivot)
        {
            FindStartOnMeans(limits);
        }

        return SearchOnPlans(limits, solver);
    }

    /// <summary>
    /// Under the feedback of the relaxed optimum the margins are fixed, and any switching that keeps them is a true plan.
    /// </summary>
    private void FindStartOnMeans(RowLimits limits)
    {
        planNodes.Restart();
        if (!switching.Load(limits, stds: [], Concession.None) || planNodes.Solve(double.PositiveInfinity).Status != NodeStatus.Solved
            || !switching.Load(limits, planNodes.Stds, Concession.None))
        {
            return;
        }

        onMeans.Run(starts, budget.MaxNodes / 2);
        if (incumbent.Exists)
        {
            starts.Add(incumbent.Values);
        }
    }

    private SwitchResult SearchOnPlans(RowLimits limits, IPlanSolver solver)
    {
        (SolveStatus status, double shortfall) = Search(onPlans, limits, stds: []);
        if (!incumbent.Exists)
        {
            bool solverKnowsWhy = planNodes.LastStatus is SolveStatus.Unbounded or SolveStatus.IterationLimit;
            return OfMeans(solverKnowsWhy ? planNodes.LastStatus : status, shortfall);
        }

        // The solver holds the plan of the last node, so the best one is solved again.
        budget.LiftDeadline();
        bool isRead = switching.Pin(incumbent.Values) && planNodes.Solve(double.PositiveInfinity).Status == NodeStatus.Solved;
        return isRead ? new SwitchResult(solver, status, shortfall) : OfMeans(SolveStatus.NotConverged, double.NaN);
    }

    /// <summary>Without a plan of its own, the last one goes on.</summary>
    private SwitchResult OfMeans(SolveStatus status, double shortfall)
    {
        meanPlan.Take(incumbent.Exists ? incumbent.Values : starts[0]);
        return new SwitchResult(meanPlan, status, shortfall);
    }

    /// <summary>Makes one concession after the other, until there is a plan.</summary>
    [MethodImpl(Hot)]
    private (SolveStatus Status, double Shortfall) Search(SwitchSearch search, RowLimits limits, ReadOnlySpan<double> stds)
    {
        bool isProvenInfeasible = false;
        for (Concession concession = Concession.None; concession <= Concession.DwellTimes; concession++)
        {
            incumbent.Forget();
            if (!switching.Load(limits, stds, concession))
            {
                isProvenInfeasible = true;
                continue;
            }

            search.Run(starts, budget.MaxNodes);
            isProvenInfeasible |= switching.IsContradictory || search.Bound == double.PositiveInfinity;
            if (incumbent.Exists)
            {
                return isProvenInfeasible ? (SolveStatus.Infeasible, double.NaN) : Judge(search, concession);
            }

            if (search.Bound == double.NegativeInfinity)
            {
                break;
            }
        }

        return (budget.IsOutOfTime ? SolveStatus.TimeLimit : SolveStatus.NotConverged, double.NaN);
    }

    /// <summary>A plan that has taken no concession is a true one, and a bound under concessions holds without them too.</summary>
    private (SolveStatus Status, double Shortfall) Judge(SwitchSearch search, Concession concession)
    {
        if (concession == Concession.DwellTimes || incumbent.IsConceded)
        {
            return (budget.IsOutOfTime ? SolveStatus.TimeLimit : SolveStatus.IterationLimit, double.NaN);
        }

        SolveStatus status = incumbent.IsProvedBy(search.Bound) ? SolveStatus.Optimal : SolveStatus.Feasible;
        return (status, Max(incumbent.Objective - search.Bound, 0));
    }
}
