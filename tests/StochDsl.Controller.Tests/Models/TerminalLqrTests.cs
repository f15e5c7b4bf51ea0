namespace StochDsl.Tests.Models;

/// <summary>Expected values come from the scalar Riccati equation, or from a horizon so long that its end does not matter.</summary>
public class TerminalLqrTests
{
    public static TheoryData<NewtonSolver> Solvers => [NewtonSolver.Structured, NewtonSolver.Sparse];

    [Theory]
    [MemberData(nameof(Solvers))]
    public void ItFollowsTheParams(NewtonSolver solver)
    {
        Controller controller = Problems.Create("input u\nstate x\nparam a = 0.5\nparam r = 1\nmodel { next(x) = a*x + u }\ninitial x = 2\nhorizon 2\nminimize x^2 + r*u^2\nterminal lqr");
        controller.Solver = solver;
        foreach ((double a, double r) in new[] { (0.5, 1), (1.5, 1e4), (1, 1e6), (-3, 0) })
        {
            controller.SetParam("a", [a]);
            controller.SetParam("r", [r]);
            Assert.Equal(SolveStatus.Optimal, controller.Solve());
            double half = (1 + (r * ((a * a) - 1))) / 2, value = half + Math.Sqrt((half * half) + r);
            Same.Value(4 * value, controller.Plan.Cost, 1e-6 * value);
        }
    }

    /// <summary>The reference and the input's weight pull against each other, so the steady state has a cost: 4.5 a step, at y = 1.5 and u = 1.5.</summary>
    [Theory]
    [MemberData(nameof(Solvers))]
    public void TheSteadyStateCostsNothingMore(NewtonSolver solver)
    {
        Plan plan = Plans.Of("input u\noutput y\nmodel { next(y) = 0.5*y + 0.5*u }\ninitial y = 1.5\nhorizon 3\nminimize (y - 3)^2 + u^2\nterminal lqr", solver);
        plan["u"].Follows(_ => 1.5, 1e-7);
        Same.Value(3 * 4.5, plan.Cost, 1e-6);
    }

    [Theory]
    [InlineData("output y\nknown d\ndisturbance w ~ normal(0.2, 0.1)\nmodel { next(y) = 0.9*y + u + d + w }\ninitial d = 0.7", "(y - 2*d)^2 + u^2 + 0.3*u")]
    [InlineData("output y\nsample 1\nmodel { y = tf([-1, 1], [6, 5, 1], delay = 4.5)*u; integral 0.1 }", "(y - 1)^2 + (u - prev(u))^2")]
    [InlineData("state x[3]\nmodel { next(x) = [1, 0.5, 0; 0, 1, 0.5; 0, 0, 1]*x + [0; 0; 1]*u }\ninitial x = [1; 0; 0]", "x[1]^2 + 100*u^2")]
    [InlineData("state x, s[2]\nmodel { next(x) = x + u + s[1]; next(s) = expm([0, 1; -1, 0])*s }\ninitial s = [1; 0]", "x^2 + u^2")]
    public void AShortHorizonActsAsAnEndlessOne(string model, string cost)
    {
        Plan endless = Plans.Of($"input u\n{model}\nhorizon 150\ntruncate 2\nminimize {cost}");
        foreach (NewtonSolver solver in Enum.GetValues<NewtonSolver>())
        {
            Plan plan = Plans.Of($"input u\n{model}\nhorizon 3\nminimize {cost}\nterminal lqr", solver);
            plan["u"].Follows(k => endless["u"].Mean[k], 1e-6);
            Same.Value(endless["u"].Std[1], plan["u"].Std[1], 1e-6);
        }
    }

    [Theory]
    [InlineData("{ lag 1; offset; integral 0.5 }")]
    [InlineData("{ lag 1; offset; integral 0.5; hankel 60 }")]
    public void ItFollowsWhatIsLearnedAndTheBiases(string settings)
    {
        static Controller Of(string data, string horizon) =>
            Problems.Create($"input u\noutput y\ndisturbance w ~ normal(0, 0.01)\ndata {data}\nminimize (y - 8)^2 + 3*(u - prev(u))^2\ntruncate 1\n{horizon}", Plans.Lag(0.03));
        (Controller brief, Controller endless) = (Of(settings, "horizon 2\nterminal lqr"), Of(settings.Replace("; hankel 60", "", StringComparison.Ordinal), "horizon 60"));
        foreach (double y in (double[])[5, 5.5, 7, 7.2])
        {
            Same.Value(endless.Step(y), brief.Step(y), 1e-5);
        }
    }

    /// <summary>Only under the true cost to go does a plan that has come true go on as it was planned.</summary>
    [Fact]
    public void AChosenModelKeepsToItsPlan()
    {
        Controller controller = Problems.Create("input u\noutput y\ndisturbance w ~ residuals\ndata\nminimize (y - 8)^2 + 3*(u - prev(u))^2\nhorizon 2\nterminal lqr", Plans.Lag(0.03));
        controller.Step(5);
        controller.Step(6);
        Same.Value(controller.Plan["u"].Mean[1], controller.Step(controller.Plan["y"].Mean[1]), 1e-7);
    }

    [Fact]
    public void AModelThatCannotBeSteadiedIsRefused()
    {
        Controller controller = Problems.Create("input u\nstate x\nparam b = 1\nmodel { next(x) = 1.1*x + b*u }\ninitial x = 1\nhorizon 2\nminimize x^2 + u^2\nterminal lqr");
        Assert.Contains("terminal lqr", Assert.Throws<ArgumentException>(() => controller.SetParam("b", [0])).Message, StringComparison.Ordinal);
        Assert.Equal((1, SolveStatus.Optimal), (controller.GetParam("b")[0], controller.Solve()));
    }
}
