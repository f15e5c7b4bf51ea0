using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Sparse;
using StochDsl.Runtime.Solvers.Structured;

namespace StochDsl.Tests.Parts;

/// <summary>A solve as a function of its limits, as a search or an iteration calls it.</summary>
public class SolveTests
{
    /// <summary>With x = 4 at the start, the cost is u² + (4 + u)², which is 8 + 2 (u + 2)².</summary>
    private const string Scalar = "input u\nstate x\nmodel { next(x) = x + u }\ninitial x = 4\nhorizon 1\nminimize u^2\nterminal x^2\n";

    public static TheoryData<NewtonSolver> Solvers => [NewtonSolver.Structured, NewtonSolver.Sparse];

    [Theory]
    [MemberData(nameof(Solvers))]
    public void EachSolveFollowsItsOwnLimitsAndPrices(NewtonSolver kind)
    {
        Rig rig = new(Scalar + "subject to { -9 <= u <= 9 }", kind);
        double free = rig.Solve(-9, 9).Objective;
        foreach (double limit in new[] { -1, 3, -1.5, 0 })
        {
            Same.Value(2 * Math.Pow(limit + 2, 2), rig.Solve(limit, 9).Objective - free, 1e-6);
            Same.Value(limit, rig.AcceptFirstInput(), 1e-6);
        }

        // At a price of 6, u stops where the cost's slope 4 (u + 2) is 6, and pays for the 3.5 that it lacks.
        Same.Value((2 * 1.5 * 1.5) + (6 * 3.5), rig.Solve(3, 9, price: 6).Objective - free, 1e-6);
        Same.Value(-0.5, rig.AcceptFirstInput(), 1e-6);
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void ACutoffEndsASolveThatCannotBeatItAndTheAcceptedPlanStays(NewtonSolver kind)
    {
        Rig rig = new(Scalar + "subject to { -9 <= u <= 9 }", kind);
        double best = rig.Solve(-1, 9).Objective;
        rig.Solver.Accept();

        SolveResult worse = rig.Solve(0, 9, cutoff: best);
        Assert.True(worse is { IsCutOff: true, HasPlan: false });
        Same.Value(8 - 2, worse.Objective - best, 1e-6);
        Same.Value(-1, rig.FirstInput(), 1e-6);
        Assert.True(rig.Solve(-1.5, 9, cutoff: best) is { IsCutOff: false, Status: SolveStatus.Optimal });
    }

    /// <summary>
    /// The sparse solver adds up the cost of the whole plan, and the structured one only what the limits add to the base plan's.
    /// </summary>
    [Theory]
    [InlineData("x^2 + 0.3*u^2", double.PositiveInfinity)]
    [InlineData("x^2 + 0.3*u^2", 2)]
    [InlineData("x^2 + 0.3*u^2 + 0.1*v", double.PositiveInfinity)]
    public void BothSolversAgreeOnWhatOtherLimitsCostUnderChanceConstraints(string cost, double price)
    {
        string text = $$"""
            input u, v
            state x
            disturbance w ~ normal(0, 0.3)
            model { next(x) = 0.9*x + u + 0.2*v + w }
            initial x = 4
            horizon 6
            minimize {{cost}}
            subject to { P(-9 <= u <= 9) >= 0.9; P(0 <= v <= 2) >= 0.9 }
            """;
        double[] added = [.. new[] { NewtonSolver.Structured, NewtonSolver.Sparse }.Select(kind =>
        {
            Rig rig = new(text, kind);
            return rig.Solve(-0.6, 0.5, price).Objective - rig.Solve(-9, 9).Objective;
        })];

        Assert.True(added[0] > 1);
        Same.Value(added[1], added[0], 1e-5);
    }

    private sealed class Rig
    {
        private readonly Arena arena = new();
        private readonly Instance instance;
        private readonly RowLimits limits;

        public Rig(string text, NewtonSolver kind)
        {
            instance = Problems.Create(text).Instance;
            CondensedProblem problem = new(arena, instance);
            problem.MoveTo(instance.DeclaredEstimate, Change.Matrices);
            limits = RowLimits.Declared(instance);
            Solver = kind == NewtonSolver.Sparse ? new SparseSolver(problem, hankel: null) : new StructuredSolver(arena, problem);
        }

        public IPlanSolver Solver { get; }

        /// <summary>Solves with other limits on all rows of the first bound.</summary>
        public SolveResult Solve(
            double lower, double upper, double price = double.PositiveInfinity, double cutoff = double.PositiveInfinity)
        {
            foreach (int r in instance.Layout.RowsOf[0])
            {
                limits.Edit()[r] = limits[r] with { Lower = lower, Upper = upper, Price = price };
            }

            Budget budget = new();
            budget.Start();
            return Solver.Solve(new SolveRequest(limits, WarmStart.FromSameStart) { Cutoff = cutoff }, budget);
        }

        public double AcceptFirstInput()
        {
            Solver.Accept();
            return FirstInput();
        }

        public double FirstInput()
        {
            double[] input = new double[instance.Layout.Inputs];
            Solver.ReadFirstInput(input);
            return input[0];
        }
    }
}
