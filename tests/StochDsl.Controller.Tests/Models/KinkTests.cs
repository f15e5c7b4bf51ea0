namespace StochDsl.Tests.Models;

public class KinkTests
{
    private const string Static = "input u\nstate x\nmodel { next(x) = u }\nhorizon 3\n";

    [Theory]
    [InlineData("(u - 1)^2 + 0.5*abs(u)", 0.75, 0.4375)]
    [InlineData("(u - 1)^2 + 3*abs(u)", 0, 1)]
    [InlineData("(u - 3)^2 + max(u, 2*u - 1, 0)", 2, 4)]
    [InlineData("(u - 3)^2 - min(1 - u, 0)", 2.5, 1.75)]
    [InlineData("(u - 3)^2 + max(u - 1, 0)^2", 2, 2)]
    [InlineData("(u + 3)^2 + 10*max(abs(u) - 1, 0)", -1, 4)]
    [InlineData("max([u - 1; 4 - 2*u])", 5.0 / 3, 2.0 / 3)]
    public void TheOptimumIsTheClosedForm(string cost, double input, double each)
    {
        foreach (NewtonSolver solver in Enum.GetValues<NewtonSolver>())
        {
            Plan plan = Plans.Of(Static + "minimize " + cost, solver);
            plan["u"].Follows(_ => input, 1e-6);
            Same.Value(3 * each, plan.Cost, 1e-6);
            Assert.Equal(["u", "x"], plan.Signals.Select(signal => signal.Name));
            Assert.True(plan.Bounds.IsEmpty);
        }
    }

    /// <summary>A store of 3 shaves the loads 5, 1, 4, 1 down to 3, and may not charge.</summary>
    [Theory]
    [InlineData(1e-3, NewtonSolver.Structured)]
    [InlineData(1, NewtonSolver.Sparse)]
    [InlineData(1e6, NewtonSolver.Structured)]
    [InlineData(1e6, NewtonSolver.Sparse)]
    public void APeakIsShavedInAnyUnits(double unit, NewtonSolver solver)
    {
        Plan plan = Plans.Of(FormattableString.Invariant($$"""
            input u
            state x
            const unit = {{unit}}
            const load = [5, 1, 4, 1]*unit
            model { next(x) = x - u }
            initial x = 3*unit
            horizon 4
            minimize 0.01*abs(u)/unit
            terminal 2*peak(load[k + 1] - u)/unit
            subject to { u >= 0; x >= 0 for k in 1..N }
            """), solver);
        plan["u"].Follows(k => unit * (k == 0 ? 2 : k == 2 ? 1 : 0), 1e-6 * unit);
        Same.Value(6.03, plan.Cost, 1e-6);
    }

    [Fact]
    public void ATerminalKinkIsOfStepN() =>
        Plans.Of("input u\nstate x\nmodel { next(x) = x + u }\nhorizon 4\nminimize u^2\nterminal abs(x - 10)")["u"].Follows(_ => 0.5, 1e-6);

    /// <summary>The kink is of the mean, so the feedback on the noise is that of the squares alone.</summary>
    [Theory]
    [InlineData(NewtonSolver.Structured)]
    [InlineData(NewtonSolver.Sparse)]
    public void AKinkLeavesTheFeedbackAlone(NewtonSolver solver)
    {
        const string noisy = "input u\noutput y\ndisturbance w ~ normal(0, 0.1)\nmodel { next(y) = y + u + w }\nhorizon 6\nminimize (y - 1)^2 + u^2";
        (Plan plain, Plan kinked) = (Plans.Of(noisy), Plans.Of(noisy + " + 100*abs(u)", solver));
        kinked["u"].Follows(_ => 0, 1e-6);
        Same.Value(plain["u"].Std[3], kinked["u"].Std[3], 1e-6);
    }

    [Theory]
    [InlineData("{ lag 1; offset }")]
    [InlineData("{ lag 1; offset; hankel 60 }")]
    [InlineData("")]
    public void ALearnedModelTakesKinks(string settings)
    {
        const string rest = "initial y = 5\ninitial prev(u) = 0\nhorizon 5\nminimize (y - 8)^2 + abs(u - prev(u))\nterminal peak(u)";
        Same.Plan(Plans.Of("input u\noutput y\nmodel { next(y) = 0.8*y + 0.5*u + 1 }\n" + rest), Plans.Of($"input u\noutput y\ndata {settings}\n{rest}", NewtonSolver.Sparse, Plans.Lag()));
    }

    [Fact]
    public void AWeightThatWouldBeConcaveIsRefused()
    {
        Controller controller = Problems.Create(Static + "param price = 1\nminimize (u - 1)^2 + price*abs(u)");
        Assert.Contains("must not be negative", Assert.Throws<ArgumentException>(() => controller.SetParam("price", [-1])).Message, StringComparison.Ordinal);
        Same.Value(0.5, controller.Step(0), 1e-6);
    }
}
