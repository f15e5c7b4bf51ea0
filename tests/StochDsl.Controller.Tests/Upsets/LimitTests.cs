using MathNet.Numerics.Distributions;

namespace StochDsl.Tests.Upsets;

/// <summary>Limits that move, that contradict each other, and that are out of reach.</summary>
public class LimitTests
{
    private const string Tank = """
        input flow
        state level
        disturbance w ~ normal(0, 0.1)
        param least = 0 per step
        param most = 100 per step
        param price = 1 per step
        model { next(level) = level + 0.2*flow + w }
        horizon 12
        minimize price*flow + 0.01*flow^2
        subject to {
          0 <= flow <= 5
          P(level >= least) >= 0.95 for k in 1..N
          P(level <= most) >= 0.95 for k in 1..N
        }
        """;

    private static double[] At(int step, double value, double elsewhere) =>
        [.. Enumerable.Range(0, 13).Select(k => k == step ? value : elsewhere)];

    /// <summary>It takes (10 + 1.645 · 0.1 - 9.7) / 0.2 = 2.3.</summary>
    [Fact]
    public void ADeadlineAtTheNextStepIsMet()
    {
        Controller controller = Problems.Create(Tank);
        double[] input = new double[1];
        controller.SetParam("least", At(1, 10, 0));
        Assert.Equal(SolveStatus.Optimal, controller.Step([9.7], input));
        Assert.InRange(input[0], 2.3, 3.2);
    }

    [Fact]
    public void AFallingCeilingIsMet()
    {
        Controller controller = new LagPlant(seed: 1).Learn();
        WatchedLoop loop = new(controller);
        LagPlant plant = new(seed: 2);
        plant.Run(loop.Control, steps: 100, _ => 55);
        controller.SetParam("high", [51]);

        plant.Run(loop.Control, steps: 12, _ => 55);

        Assert.InRange(plant.Truth, 49, 51);
    }

    /// <summary>The tank cannot drain, so filling it for step 3 must break the ceiling of step 10.</summary>
    [Fact]
    public void ANearBreachIsNotAcceptedToAvoidDistantOnes()
    {
        Controller controller = Problems.Create(Tank);
        controller.SetParam("least", At(3, 12, 0));
        controller.SetParam("most", [.. Enumerable.Range(0, 13).Select(k => k < 10 ? 100.0 : 10)]);

        Assert.Equal(SolveStatus.Infeasible, controller.Step([10], new double[1]));
        Assert.InRange(controller.Plan["level"].Mean[3], 12, 13);
        Assert.Equal([new Alert(AlertKind.LimitOutOfReach, "level")], controller.GetAlerts().ToArray());
    }

    [Fact]
    public void APlanThatEndsAtFullPowerKeepsItsDeadline()
    {
        const int runs = 600, deadline = 10;
        Controller controller = Problems.Create(Tank);
        Random random = new(1);
        double[] input = new double[1];
        int met = 0;
        for (int run = 0; run < runs; run++)
        {
            double level = 4;
            controller.Reset();
            for (int step = 0; step < deadline; step++)
            {
                controller.SetParam("least", At(deadline - step, 10, 0));
                controller.SetParam("price", [.. Enumerable.Range(step, 13).Select(k => k < 6 ? 1 : 0.1)]);
                controller.Step([level], input);
                level += (0.2 * input[0]) + Normal.Sample(random, 0, 0.1);
            }

            met += level >= 10 ? 1 : 0;
        }

        Assert.InRange((double)met / runs, 0.925, 0.99);
    }

    [Fact]
    public void AnInputThatCannotHelpStaysWithItsOwnJob()
    {
        const string text = """
            input u, v
            output y, z
            disturbance w[2] ~ residuals
            data { }
            horizon 20
            minimize (y - 51)^2 + (z - 50)^2 + (u - prev(u))^2 + (v - prev(v))^2
            subject to { 40 <= [u; v] <= 60; P(y <= 51) >= 0.95 }
            """;
        (double[] u, double[] y) = new LagPlant(seed: 1).Log();
        (double[] v, double[] z) = new LagPlant(seed: 2).Log();
        Controller controller = Problems.Create(text, Recording.FromColumns(("u", u), ("v", v), ("y", y), ("z", z)));
        LagPlant first = new(seed: 3), second = new(seed: 4);
        double[] input = [50, 50];
        controller.SetAppliedInput(input);
        for (int step = 0; step < 250; step++)
        {
            first.Load = step < 50 ? 0 : 18;
            controller.Step([first.Read(), second.Read()], input);
            first.Step(input[0]);
            second.Step(input[1]);
            Assert.InRange(second.Truth, 48, 52);
        }

        Assert.Equal(40, input[0], 0.01);
        Assert.Contains(new Alert(AlertKind.LimitOutOfReach, "y"), controller.GetAlerts().ToArray());
        Assert.InRange(controller.GetMargins()[0].Deviations, 0, 5);
    }
}
