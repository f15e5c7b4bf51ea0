namespace StochDsl.Tests.Switching;

/// <summary>The last guard must mend an input that no plan stands behind, and leave a planned one as it is.</summary>
public class GuardTests
{
    /// <summary>Its either-ors share inputs, so rounding in one shows in the other.</summary>
    private const string Battery = """
        input charge, discharge, sold
        state stored
        known surplus
        param price = 0.3 per step
        model { next(stored) = stored + 0.95*charge - discharge/0.95 }
        horizon 4
        minimize price*(charge - discharge - surplus + sold) - 0.08*sold
        subject to {
          0 <= [charge; discharge] <= 3
          1 <= stored <= 10 for k in 1..N
          charge == 0 or discharge == 0
          0 <= sold <= 20
          sold >= surplus + discharge - charge
          sold == 0 or sold == surplus + discharge - charge
        }
        """;

    [Fact]
    public void RoundingDoesNotTurnAPlannedSwitch()
    {
        Controller controller = Problems.Create(Battery);
        Random random = new(1);
        double[] input = new double[3];
        for (int step = 0; step < 2000; step++)
        {
            double stored = random.Between(1, 10);
            controller.SetParam("price", random.Between(-0.1, 0.4, 5));

            Assert.Equal(SolveStatus.Optimal, controller.Step([stored, Math.Round(random.Between(-3, 3), 2)], input));
            Assert.Equal(controller.Plan.Signals.Take(3).Select(signal => signal.Mean[0]), input, (a, b) => Math.Abs(a - b) < 1e-6);
            Assert.InRange(stored + (0.95 * input[0]) - (input[1] / 0.95), 1 - 1e-6, 10 + 1e-6);
            Assert.Equal(0, input[0] * input[1]);
        }
    }

    /// <summary>The nearer side of the either-or is 4, which the fuse does not allow.</summary>
    [Fact]
    public void WithoutAPlanItFindsThePositionThatTheLimitsAllow()
    {
        Controller controller = Problems.Create("""
            input power
            state x
            known load
            model { next(x) = x + power }
            horizon 3
            minimize (x - 100)^2
            subject to { 0 <= power <= 10; power + load <= 10; power == 0 or power >= 4 }
            """);
        double[] input = [0];
        controller.Step([0, 0], input);
        Assert.Equal(10, input[0], 1e-9);
        controller.TimeBudget = TimeSpan.Zero;

        Assert.Equal(SolveStatus.TimeLimit, controller.Step([10, 7], input));
        Assert.Equal(0, input[0]);
    }
}
