namespace StochDsl.Tests.Switching;

public class TotalTests
{
    private const string Store = "input u\nstate x\nparam most = 6\nmodel { next(x) = x + u }\nhorizon 4\n";

    /// <summary>The squares are least where what is allowed is shared out evenly.</summary>
    [Theory]
    [InlineData("total(u) <= most", 1.5)]
    [InlineData("total(2*u + 1) == most", 0.25)]
    [InlineData("total(abs(u - 1)) <= most/3", 1.5)]
    [InlineData("total(u) <= most soft 4", 3)]
    public void ABoundOnATotalIsSharedAmongTheSteps(string constraint, double expected)
    {
        Controller controller = Problems.Create(Store + $"minimize (u - 5)^2\nsubject to {{ {constraint} }}");

        Assert.Equal(SolveStatus.Optimal, controller.Solve());
        Assert.All(controller.Plan["u"].Mean.ToArray(), u => Assert.Equal(expected, u, 1e-6));
    }

    /// <summary>4 u² + (4 u - 10)² is least at u = 2.</summary>
    [Fact]
    public void ATerminalCostMayHoldOne()
    {
        Controller controller = Problems.Create(Store + "minimize u^2\nterminal (total(u) - 10)^2");

        Assert.Equal(SolveStatus.Optimal, controller.Solve());
        Assert.Equal(20, controller.Plan.Cost, 1e-6);
    }

    /// <summary>Feedback moves each input, but a total is of the means.</summary>
    [Fact]
    public void ItCountsMeansUnderADisturbance()
    {
        Controller controller = Problems.Create(
            "input u\nstate x\ndisturbance w ~ normal(0, 1)\nmodel { next(x) = u + x + w }\nhorizon 4\nminimize (x - 9)^2\n" +
            "subject to { u >= 0; total(u) <= 5 }");

        Assert.Equal(SolveStatus.Optimal, controller.Solve());
        Assert.Equal([0, 5, 5, 5], controller.Plan["x"].Mean[..4].ToArray(), (a, b) => Math.Abs(a - b) < 1e-5);
        Assert.Equal(81 + (3 * (16 + 1)), controller.Plan.Cost, 1e-4);
    }

    [Fact]
    public void OneThatIsOutOfReachGivesWayToTheActuatorsLimits()
    {
        Controller controller = Problems.Create(Store + "minimize u^2\nsubject to { 0 <= u <= 1; total(u) >= most }");
        double[] input = [0];

        Assert.Equal(SolveStatus.Infeasible, controller.Step([0], input));
        Assert.Equal(1, input[0], 1e-6);
        controller.SetParam("most", [2]);
        Assert.Equal(SolveStatus.Optimal, controller.Step([0], input));
        Assert.Equal(0.5, input[0], 1e-6);
    }
}
