using StochDsl.Tests.Models;

namespace StochDsl.Tests.Nonlinear;

public class OptimumTests
{
    /// <summary>Seborg's tank, whose temperature and concentration are given in any units.</summary>
    private const string Reactor = """
        input jacket
        state c, t
        param K = 1
        param mol = 1
        sample 0.05
        model {
          der(c) = mol - c - 7.2e10*exp(-8750*K/t)*c
          der(t) = 350*K - t + 209.2*K*7.2e10*exp(-8750*K/t)*c/mol + 2.092*(jacket - t)
        }
        initial [c; t] = [0.877*mol; 324.5*K]
        initial prev(jacket) = 300*K
        horizon 30
        minimize (t/K - 350)^2 + 0.1*((jacket - prev(jacket))/K)^2
        subject to { 270*K <= jacket <= 330*K; t <= 352*K for k in 1..N }
        """;

    private const string Cart = """
        input push, steer
        state x, y, heading, speed
        output gap
        sample 0.1
        model {
          der(x) = speed*cos(heading)
          der(y) = speed*sin(heading)
          der(heading) = speed*tan(steer)/2
          der(speed) = push
          gap = (x - 8)^2 + (y + 0.5)^2
        }
        initial speed = 4
        horizon 40
        minimize y^2 + (speed - 5)^2 + 0.1*push^2 + 10*(steer - prev(steer))^2
        subject to { -3 <= push <= 2; -0.5 <= steer <= 0.5; gap >= 4 for k in 1..N }
        """;

    /// <summary>The optima are IPOPT's.</summary>
    [Theory]
    [InlineData(Reactor, 2262.96, NewtonSolver.Structured)]
    [InlineData(Reactor, 2262.96, NewtonSolver.Sparse)]
    [InlineData(Cart, 23.80559, NewtonSolver.Structured)]
    [InlineData(Cart, 23.80559, NewtonSolver.Sparse)]
    public void TheOptimumIsThatOfAnotherSolver(string text, double optimum, NewtonSolver solver) =>
        Same.Value(optimum, Models.Plans.Of(text, solver).Cost, 1e-4 * optimum);

    [Theory]
    [InlineData(1e-6, 1e5)]
    [InlineData(1e7, 1e-9)]
    public void UnitsDoNotMatter(double kelvin, double mole)
    {
        Controller controller = Problems.Create(Reactor);
        controller.SetParam("K", [kelvin]);
        controller.SetParam("mol", [mole]);

        Assert.Equal(SolveStatus.Optimal, controller.Solve());
        Same.Value(2262.96, controller.Plan.Cost, 0.2);
    }

    /// <summary>The first guess is u = 0, from where a whole step overshoots, or where the input has no slope.</summary>
    [Theory]
    [InlineData("exp(u)", 1000, 6.907755)]
    [InlineData("u^3", 8, 2)]
    [InlineData("u*abs(u)", -9, -3)]
    [InlineData("tanh(u - 3)", 0, 3)]
    [InlineData("sqrt(u)", 1.5, 2.25)]
    [InlineData("max(0, u - 1)", 2, 3)]
    public void APoorStartConverges(string effect, double target, double expected)
    {
        Plan plan = Models.Plans.Of(FormattableString.Invariant($$"""
            input u
            state x
            model { next(x) = {{effect}} }
            horizon 3
            minimize (next(x) - ({{target}}))^2
            subject to { -10 <= u <= 10 }
            """));

        plan["u"].Follows(_ => expected, 2e-3);
    }

    /// <summary>The cost u - 2 sqrt(u) has no square, so all of its curvature is the model's.</summary>
    [Fact]
    public void AnEconomicOptimumBetweenTheLimitsIsFound()
    {
        Plan plan = Models.Plans.Of(
            "input u\noutput yield\nmodel { yield = 2*sqrt(u) }\nhorizon 4\nminimize u - yield\nsubject to { 0.1 <= u <= 9 }");

        plan["u"].Follows(_ => 1, 2e-3);
    }

    [Fact]
    public void ALimitThatNoInputMeetsIsNotOptimal()
    {
        Controller controller = Problems.Create(
            "input u\nstate x\nmodel { next(x) = tanh(u) }\nhorizon 3\nminimize u^2\nsubject to { -2 <= u <= 2; x >= 0.99 for k in 1..N }");
        double[] input = new double[1];

        Assert.Equal(SolveStatus.Infeasible, controller.Step([0], input));
        Same.Value(2, input[0], 1e-3);
    }

    [Fact]
    public void ABudgetThatEndsEarlyIsNotOptimal()
    {
        Controller controller = Problems.Create(Reactor);
        controller.MaxIterations = 2;

        Assert.Equal(SolveStatus.IterationLimit, controller.Solve());
        Assert.Equal(2, controller.Iterations);
    }
}
