using System.Globalization;

namespace StochDsl.Tests.Optima;

/// <summary>Small problems with answers in closed form, each awkward for an interior-point method in its own way.</summary>
public class HardProblemTests
{
    private const string Integrator = "input u\nstate x\nmodel {\nnext(x) = x + u\n}\ninitial x = 1\nhorizon 4\n";
    private const string Noisy = "input u\nstate x\ndisturbance w ~ normal(0, 1)\nmodel {\nnext(x) = u + w\n}\nhorizon 2\n";

    public static TheoryData<string, double, double> Solvable => new()
    {
        { Integrator + "minimize u^2\nsubject to {\nmean(x) == 0 for k in N..N\n}", 0.25, -0.25 },
        { Integrator + "minimize u^2\nsubject to {\nmean(x) == 0 for k in N..N\n-0.25 <= u <= 0.25\n}", 0.25, -0.25 },
        { Integrator + "minimize x^2", 1, -1 },
        { Integrator + "minimize x^2\nsubject to {\nu >= -0.5\n}", 1.25, -0.5 },
        { Integrator + "minimize x + 1e-3*u\nsubject to {\n-2 <= u <= 3\n}", -8.008, -2 },
        { Integrator + "minimize 1e9*x\nsubject to {\n-2e-6 <= u <= 3e-6\n}", 4e9 - 12e3, -2e-6 },
        { Integrator + "minimize u^2\nsubject to {\nx <= 0 for k in 1..1 soft 1\n}", 0.75, -0.5 },
        { Integrator + "minimize u^2\nsubject to {\nx <= 0 for k in 1..1 soft 1e7\n}", 1, -1 },
        { Integrator + "minimize u^2\nsubject to {\nx <= 0 for k in 1..1 soft 1e6\nu >= -0.5\n}", 0.25 + 5e5, -0.5 },
        { Integrator + "param top = inf\nminimize (u - 1)^2 + 1\nsubject to {\nu <= top\nu <= 0.5 for k in 0..0\n}", 4.25, 0.5 },
        { "input u\noutput y\nmodel {\ny = 2*u + 1\n}\nhorizon 1\nminimize (y - 5)^2\nsubject to {\nu <= 1\n}", 4, 1 },
        { Noisy + "minimize u^2\nsubject to {\nP(x <= 0) >= 0.9 for k in 1..1 using cantelli\n}", 9, -3 },
        { Noisy + "minimize u^2\nsubject to {\nP(x <= 0) >= 0.9 for k in 1..1 using unimodal\n}", 31.0 / 9, -Math.Sqrt(31) / 3 },
        { Noisy + "minimize u^2\nsubject to {\nP(x <= 0) >= 0.75 for k in 1..1 using unimodal\n}", 9.0 / 7, -Math.Sqrt(9.0 / 7) },
        { Noisy + "minimize u^2\nsubject to {\nP(next(x) <= 0) >= 0.8413447460685429\n}", 2, -1 },
    };

    [Theory]
    [MemberData(nameof(Solvable))]
    public void BothSolversFindTheOptimum(string text, double cost, double firstInput)
    {
        foreach (Controller controller in BothSolvers(text))
        {
            Assert.Equal(SolveStatus.Optimal, controller.Solve());
            Same.Value(cost, controller.Plan.Cost, 1e-6 * Math.Abs(cost), $"{controller.Solver} cost");
            Same.Value(firstInput, controller.Plan["u"].Mean[0], 1e-3 * Math.Abs(firstInput), $"{controller.Solver} input");
        }
    }

    [Theory]
    [InlineData(Integrator + "minimize u^2\nsubject to {\nx <= 0 for k in 2..2\nu >= -0.499\n}", SolveStatus.Infeasible)]
    [InlineData(Integrator + "minimize u^2\nsubject to {\nx <= 0 for k in 2..2\nu >= -0.501\n}", SolveStatus.Optimal)]
    [InlineData(Integrator + "minimize u^2\nsubject to {\nu >= 1\nu <= 0.5\n}", SolveStatus.Infeasible)]
    [InlineData(Noisy + "minimize u^2\nsubject to {\nP(-1.64 <= x <= 1.64) >= 0.9\n}", SolveStatus.Infeasible)]
    [InlineData(Noisy + "minimize (u - 1)^2\nsubject to {\nP(-1.65 <= x <= 1.65) >= 0.9\n}", SolveStatus.Optimal)]
    [InlineData(Integrator + "minimize x\nsubject to {\nu <= 1\n}", SolveStatus.Unbounded)]
    [InlineData(Integrator + "minimize x", SolveStatus.Unbounded)]
    public void BothSolversTellWhyThereIsNoOptimum(string text, SolveStatus status) =>
        Assert.All(BothSolvers(text), controller => Assert.Equal(status, controller.Solve()));

    [Fact]
    public void TooFewIterationsAreNotCalledInfeasible()
    {
        Controller controller = Problems.Sample("aircraft");
        controller.MaxIterations = 3;
        Assert.Equal((SolveStatus.IterationLimit, 3), (controller.Solve(), controller.Iterations));
    }

    /// <summary>The paper prints 17.993 for this unstable plant in its own units.</summary>
    [Theory]
    [InlineData(1e-6, 1e6)]
    [InlineData(1e6, 1)]
    [InlineData(1e-6, 1e-6)]
    public void TheOptimumDoesNotDependOnUnits(double output, double input)
    {
        string text = string.Create(CultureInfo.InvariantCulture, $$"""
            input u
            state x
            const s = {{output}}
            const t = {{input}}
            disturbance w ~ normal(0, 0.5*s)
            model {
              next(x) = 2*x + s/t*u + w
            }
            initial x ~ uniform(0.2*s, s)
            horizon 25
            minimize u^2
            subject to {
              P(-2*s <= x <= 2*s) >= 0.8
            }
            """);
        foreach (Controller controller in BothSolvers(text))
        {
            Assert.Equal(SolveStatus.Optimal, controller.Solve());
            Same.Value(17.99305, controller.Plan.Cost / (input * input), 1e-5);
        }
    }

    [Fact]
    public void AnUnstablePlantKeepsItsDigitsOverALongHorizon()
    {
        foreach (Controller controller in BothSolvers("input u\nstate x\nmodel {\nnext(x) = 3*x + u\n}\ninitial x = 1\nhorizon 200\nminimize u^2\nsubject to {\n-1 <= x <= 1 for k in 0..N\n}"))
        {
            // The least energy that stabilises a pole a from x is (a² - 1) x².
            Assert.Equal(SolveStatus.Optimal, controller.Solve());
            Same.Value(8, controller.Plan.Cost, 1e-6);
        }
    }

    private static IEnumerable<Controller> BothSolvers(string text) => Enum.GetValues<NewtonSolver>().Select(solver =>
    {
        Controller controller = Problems.Create(text);
        controller.Solver = solver;
        return controller;
    });
}
