using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Plans;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Solvers;

namespace StochDsl.Tests.Parts;

public class EstimateTests
{
    /// <summary>
    /// From x with variance σ², the input -x/2 is best and costs (mean² + σ²)/2 + 0.25. The declared start only reserves the term.
    /// </summary>
    [Theory]
    [InlineData(NewtonSolver.Structured)]
    [InlineData(NewtonSolver.Sparse)]
    public void APlanStartsFromTheMeanAndCovarianceThatItIsHanded(NewtonSolver solver)
    {
        Instance instance = Problems.Create("input u\nstate x\ndisturbance w ~ normal(0, 0.5)\nmodel {\nnext(x) = x + u + w\n}\ninitial x ~ normal(9, 9)\nhorizon 1\nminimize u^2\nterminal x^2").Instance;
        Planner planner = new(instance) { Solver = solver };
        planner.Note(Change.Matrices);
        PlanData plan = new(instance, planner.Solution);
        (SignalPlan u, SignalPlan x) = (new(plan, 0), new(plan, 1));
        Table<double> factor = new(1, Simd.Width);
        foreach ((double mean, double std) in new[] { (3.0, 2.0), (-1, 2), (-1, 0.4), (5, 0), (5, 1) })
        {
            factor[0, 0] = std;
            planner.Budget.Start();
            plan.Renew(planner.Plan(new Estimate([mean], std > 0 ? factor : default), applied: [0], shifts: []).Status);

            Assert.Equal(SolveStatus.Optimal, plan.Status);
            Same.Value((((mean * mean) + (std * std)) / 2) + 0.25, plan.Trace().Cost, 1e-6);
            Same.Value(-mean / 2, u.Mean[0], 1e-6);
            Same.Value(std / 2, u.Std[0], 1e-6);
            Same.Value(std, x.Std[0], 1e-9);
        }
    }
}
