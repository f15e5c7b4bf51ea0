namespace StochDsl.Tests.Loops;

/// <summary>Closed loops on plants that differ from what was learned of them.</summary>
public class RealPlantTests
{
    public static TheoryData<string> Plants => [.. ProcessPlant.All.Select(plant => plant.Name)];

    [Theory]
    [MemberData(nameof(Plants))]
    public void WithNoSettingsTheLoopIsCalmAndKeepsItsPromiseWithoutWaste(string name)
    {
        ProcessPlant plant = ProcessPlant.Named(name);
        Controller controller = Problems.Create(plant.Problem(), plant.Record(seed: 1));
        var steps = plant.Serve(controller, seed: 1).ToArray();

        AssertCalm(steps);
        Assert.InRange(Held(steps), 0.87, 0.94);
        Assert.InRange(steps.Where(step => step.Step % 300 is >= 70 and < 100).Average(step => step.Y), -0.05, 0.05);

        BoundMargin margin = Assert.Single(controller.GetMargins().ToArray());
        Assert.Equal(("P(y <= 1) >= 0.9", 0.9), (margin.Constraint, Math.Round(margin.PromisedRate, 12)));
        Same.Value(Held(steps), margin.ObservedRate, 0.025);
        Assert.InRange(margin.PressedSteps, 500, 660);
        Assert.InRange(margin.EnforcedFrom!.Value, plant.Delay, plant.Horizon - 1);
    }

    [Theory]
    [InlineData("dead time", 16)]
    [InlineData("slow sensor", 8)]
    [InlineData("inverse response", 8)]
    public void WithALagTheLoopIsCalmTooAndDoesNotPutOffBraking(string name, int lag)
    {
        ProcessPlant plant = ProcessPlant.Named(name);
        var steps = plant.Serve(Problems.Create(plant.Problem($"lag {lag}; offset; integral 0.05"), plant.Record(seed: 2)), seed: 2, steps: 600).ToArray();
        AssertCalm(steps);
        Assert.InRange(Held(steps), 0.87, 1);
    }

    /// <summary>Moves cost next to nothing, so a plan gains from every step that it is not held to.</summary>
    [Theory]
    [InlineData(1.7, -0.72, 0, 0.02)]
    [InlineData(1.65, -0.675, -0.1, 0.125)]
    [InlineData(0.95, 0, 0.05, 0)]
    public void AFixedMarginKeepsItsRateWhereTheFirstStepsAreEased(double a1, double a2, double b1, double b2)
    {
        Controller controller = Problems.Create(FormattableString.Invariant($$"""
            input u
            output y
            disturbance w ~ normal(0, 0.02)
            model { next(y) = {{a1}}*y + {{a2}}*prev(y) + {{b1}}*u + {{b2}}*prev(u) + w }
            horizon 14
            minimize (y - 1.6)^2 + 0.003*(u - prev(u))^2
            subject to { -3 <= u <= 3; P(y <= 1) >= 0.9 }
            """));
        (Random random, double[] input, double y, double before, double applied, int held) = (new Random(1), new double[1], 0, 0, 0, 0);
        for (int step = 0; step < 1200; step++)
        {
            controller.Step([y], input);
            (y, before, applied) = ((a1 * y) + (a2 * before) + (b1 * input[0]) + (b2 * applied) + MathNet.Numerics.Distributions.Normal.Sample(random, 0, 0.02), y, input[0]);
            held += step >= 200 && y <= 1 ? 1 : 0;
        }

        Assert.InRange(controller.GetMargins()[0].EnforcedFrom!.Value, 2, 13);
        Assert.InRange(held, 880, 970);
    }

    [Fact]
    public void AnAdaptiveMarginCatchesUpWithAPlantFarNoisierThanDeclared()
    {
        Controller controller = Problems.Create(Integrator("normal(0, 0.001)"));
        (Random random, double[] input, double x, int held) = (new Random(1), new double[1], 0, 0);
        for (int step = 0; step < 3000; step++)
        {
            controller.Step([x], input);
            x += input[0] + random.NextDouble() - 0.5;
            held += step >= 500 && x <= 1 ? 1 : 0;
        }

        // A tenth of a uniform disturbance lies beyond 0.4.
        Assert.InRange(held / 2500.0, 0.89, 0.92);
        Assert.InRange(controller.GetMargins()[0].Distance, 0.33, 0.5);
    }

    [Theory]
    [InlineData("uniform(-1, 1)", 0.8, 0.03)]
    [InlineData("gamma(1, 1) - 1", 1.3026, 0.12)] // ln 10 - 1
    public void AnAdaptiveMarginStartsAtTheDisturbancesOwnQuantile(string law, double quantile, double tolerance) =>
        Same.Value(quantile, Problems.Create(Integrator(law)).GetMargins()[0].Distance, tolerance);

    [Fact]
    public void AStepWithAPreviewAllocatesNothing()
    {
        Controller controller = Problems.Sample("dryer");
        (double[] measured, double[] feed, double[] input) = ([81, 10], [11, 12, 13], new double[1]);
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int step = 0; step < 20; step++)
        {
            measured[0] = 80 + (step % 4);
            controller.SetPreview("feed", feed);
            controller.Step(measured, input);
            _ = controller.GetMargins();
        }

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }

    [Fact]
    public void BothSolversGiveTheSameGuardedInputs()
    {
        ProcessPlant plant = ProcessPlant.Named("slow sensor") with { Horizon = 10 };
        double[] Inputs(NewtonSolver solver)
        {
            Controller controller = Problems.Create(plant.Problem("lag 4; offset"), plant.Record(seed: 3));
            controller.Solver = solver;
            return [.. plant.Serve(controller, seed: 3, steps: 125).Select(step => step.U)];
        }

        Assert.All(Inputs(NewtonSolver.Structured).Zip(Inputs(NewtonSolver.Sparse)), pair => Same.Value(pair.First, pair.Second, 5e-3));
    }

    private static string Integrator(string law) =>
        $"input u\nstate x\ndisturbance w = {law}\nmodel {{ next(x) = x + u + w }}\nhorizon 1\nminimize 1e-3*u^2\nterminal (x - 5)^2\nsubject to {{ P(x <= 1) >= 0.9 for k in N using adaptive }}";

    private static double Held((int Step, double Y, double U, SolveStatus Status)[] steps) =>
        steps.Where(step => step.Step % 300 >= 100).Average(step => step.Y <= ProcessPlant.Limit ? 1.0 : 0);

    private static void AssertCalm((int Step, double Y, double U, SolveStatus Status)[] steps)
    {
        Assert.InRange(steps.Count(step => step.Status != SolveStatus.Optimal), 0, steps.Length / 100);
        Assert.InRange(steps.Skip(1).Count(step => step.Step % 300 > 130 && Math.Abs(step.U - steps[step.Step - 1].U) > ProcessPlant.Range / 4), 0, steps.Length / 300);
    }
}
