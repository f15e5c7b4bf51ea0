using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;

namespace StochDsl.Runtime.Solvers;

/// <summary>The fallbacks after a solve that found no plan within its limits. They leave the plan that breaks the limits least.</summary>
internal sealed class Recovery(CondensedProblem problem, Budget budget)
{
    private readonly Breaches breaches = new(problem);

    private readonly Firmness[] levels =
        [.. problem.Instance.Layout.Rows.Where(row => row.Influenced && !row.Info.Soft).Select(row => row.Firmness).Distinct().Order()];

    /// <param name="failed">The solver's newest result, which it has accepted.</param>
    public SolveStatus Run(IPlanSolver solver, RowLimits limits, SolveResult failed)
    {
        if (failed.HasPlan)
        {
            breaches.Measure(solver, limits);
            if (breaches is { OfAnyRow: true, OfHardRows: false })
            {
                return LetTheCostDecide(solver);
            }
        }

        return BreakLeast(solver, limits, isProven: failed.Status == SolveStatus.Infeasible);
    }

    /// <summary>Lets the bounds give way, the least firm first. A relaxed optimum that breaks none is the true one.</summary>
    /// <param name="isProven">Whether it is sure that no plan keeps them all.</param>
    private SolveStatus BreakLeast(IPlanSolver solver, RowLimits limits, bool isProven)
    {
        double stiffness = problem.Response.Stiffness;
        foreach (Firmness level in levels)
        {
            if (!isProven)
            {
                // The higher price gives the verdict alone, so that the plan does not depend on how infeasibility came to light.
                SolveResult verdict = SolveRelaxed(solver, limits, Relaxation.Confirming(level, stiffness));
                isProven = verdict.HasPlan ? breaches.OfHardRows : verdict.Status == SolveStatus.Infeasible;
                if (!isProven && verdict.Status != SolveStatus.NotConverged)
                {
                    return verdict.Status;
                }
            }

            SolveResult relaxed = SolveRelaxed(solver, limits, Relaxation.Usual(level, stiffness));
            if (relaxed.HasPlan)
            {
                SolveStatus status = relaxed.Status == SolveStatus.Optimal ? SolveStatus.Optimal : LetTheCostDecide(solver);
                return breaches.OfHardRows ? FailureOf(isProven) : status;
            }

            if (!relaxed.HasFailed)
            {
                return relaxed.Status;
            }

            isProven |= relaxed.Status == SolveStatus.Infeasible;
        }

        return FailureOf(isProven);
    }

    /// <summary>Solves again with the measured breaches given for free. If that fails, the plan stays.</summary>
    private SolveStatus LetTheCostDecide(IPlanSolver solver)
    {
        if (!breaches.OfAnyRow)
        {
            return SolveStatus.NotConverged;
        }

        SolveResult result = solver.Solve(new SolveRequest(breaches.Conceded, WarmStart.FromSameStart), budget);
        if (result.HasPlan)
        {
            solver.Accept();
        }

        return result.Status is SolveStatus.Infeasible or SolveStatus.Unbounded ? SolveStatus.NotConverged : result.Status;
    }

    /// <summary>Accepts the result, and measures its breaches if it has a plan.</summary>
    private SolveResult SolveRelaxed(IPlanSolver solver, RowLimits limits, Relaxation relaxation)
    {
        SolveResult result = solver.Solve(new SolveRequest(limits, WarmStart.FromSameStart) { Relaxation = relaxation }, budget);
        solver.Accept();
        if (result.HasPlan)
        {
            breaches.Measure(solver, limits);
        }

        return result;
    }

    private static SolveStatus FailureOf(bool isProven) => isProven ? SolveStatus.Infeasible : SolveStatus.NotConverged;
}
