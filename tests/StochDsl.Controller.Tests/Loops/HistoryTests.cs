namespace StochDsl.Tests.Loops;

/// <summary>The recordings are of next(y) = 1.2 y - 0.35 prev(y) + gain (u + 0.5 prev(u)) + 1 + w.</summary>
public class HistoryTests
{
    private readonly double[] input = new double[1];

    [Theory]
    [InlineData(1.3, "integral 0.2", 0, 1e-6)]
    [InlineData(0.7, "integral 0.2", 0, 1e-6)]
    [InlineData(1.3, "integral 0.2\nmeasured w", 0, 1e-6)]
    [InlineData(1.3, "integral 0.2\nhankel 80", 0, 1e-4)]
    [InlineData(1.3, "", 0.1, 10)]
    public void IntegralActionRemovesTheErrorOfAWrongGain(double gain, string settings, double least, double most)
    {
        Controller controller = Create(settings);
        (double y, double before, double applied) = (10, 10, 0);
        for (int step = 0; step < 200; step++)
        {
            Assert.Equal(SolveStatus.Optimal, controller.Step(controller.MeasurementNames.Count == 2 ? [y, 0] : [y], input));
            (y, before, applied) = (Next(y, before, input[0], applied, gain), y, input[0]);
        }

        Assert.InRange(Math.Abs(y - 20), least, most);
    }

    [Theory]
    [InlineData(1.0, "measured w")]
    [InlineData(1.3, "measured w\nintegral 0.1")]
    public void ATrueHistoryStartsWithoutABump(double gain, string settings)
    {
        double steady = ((0.15 * 20) - 1) / (1.5 * gain);
        Controller controller = Create(settings);
        controller.Reset([20, 20, 20], [steady, steady, steady]);
        controller.Step([20], input);
        Same.Value(steady, input[0], 1e-7);

        controller.Reset();
        controller.Step([20], input);
        Assert.NotEqual(steady, input[0], 0.05);
    }

    [Fact]
    public void AnOverloadCodeLeavesIntegralActionAlone()
    {
        Controller controller = Create("measured w\nintegral 0.1");
        controller.Reset([20, 20, 20], [4.0 / 3, 4.0 / 3, 4.0 / 3]);
        foreach (double y in new[] { 9.9e37, 20, 20 })
        {
            controller.Step([y, 0], input);
            controller.SetAppliedInput([4.0 / 3]);
        }

        Assert.Equal(SolveStatus.Optimal, controller.Step([20, 0], input));
        Same.Value(4.0 / 3, input[0], 1e-6);
    }

    [Fact]
    public void TheHeldInputCanBeToldBeforeTheFirstStep()
    {
        Controller controller = Create("measured w");
        controller.SetAppliedInput([4.0 / 3]);
        controller.Step([20], input);
        Same.Value(4.0 / 3, input[0], 1e-7);
    }

    [Fact]
    public void TheEstimateOfTheDisturbanceUsesTheInputThatWasReallyApplied()
    {
        Controller controller = Create("measured w");
        controller.Reset([9, 10], [0.2, 0.3]);
        controller.Step([11], input);
        controller.SetAppliedInput([-0.7]);
        controller.Step([Next(11, 10, -0.7, 0.3, 1) + 0.25], input);
        Same.Value(0.25, controller.LastDisturbance[0], 1e-8);
    }

    [Fact]
    public void AModelsDisturbanceIsEstimatedFromItsStates()
    {
        Reactor controller = new();
        double u = controller.Step(new(0.5, 0.1)).Input.U;
        controller.Step(new((0.95123 * 0.5) - (0.0048771 * u) + 0.01, (0.08833 * 0.5) + (0.81873 * 0.1) - (0.0020429 * u) + 0.01));
        Same.Value(0.01, controller.LastDisturbance[0], 1e-12);
    }

    [Fact]
    public void TheTypedHistoryEqualsHavingStepped()
    {
        Recording recording = Recording.Load("samples/aircraft.csv");
        AircraftMeasured stepped = new(recording), told = new(recording);
        AircraftMeasured.Measurement[] seen = [new(0, -400, 0, 0, 0, 0), new(0.1, -399, 2, 0.01, 1, 0.2)];
        told.Reset(seen, [.. seen.Select(row => stepped.Step(row).Input)]);
        AircraftMeasured.Measurement now = new(0.2, -395, 9, 0, -2, 0.1);
        Same.Value(stepped.Step(now).Input.Elevator, told.Step(now).Input.Elevator, 1e-5);
        Assert.Equal([0, -2, 0.1], told.LastDisturbance.ToArray());
    }

    [Theory]
    [InlineData("measured w")]
    [InlineData("measured w\nhankel 80")]
    public void ANewRecordingReplacesTheModelAndABadOneChangesNothing(string settings)
    {
        DataController learner = Create(settings), fresh = Create(settings, gain: 2);
        learner.Learn(Record(gain: 2));
        Assert.Throws<RecordingException>(() => learner.Learn(Recording.FromColumns(("u", new double[100]), ("y", new double[100]), ("w", new double[100]))));
        Assert.Equal((fresh.Solve(), fresh.Plan.Cost), (learner.Solve(), learner.Plan.Cost));
    }

    [Fact]
    public void SolveLeavesTheHistoryAlone()
    {
        ScalarGaussian interrupted = new(), plain = new();
        Assert.Equal(plain.Step(new(1.5)), interrupted.Step(new(1.5)));
        interrupted.Solve();
        Same.Value(plain.Step(new(0.4)).Input.U, interrupted.Step(new(0.4)).Input.U, 1e-4);
        Assert.Equal(0, interrupted.Plan.X.Std[0]);
    }

    private static double Next(double y, double before, double u, double earlier, double gain) => (1.2 * y) - (0.35 * before) + (gain * (u + (0.5 * earlier))) + 1;

    private static DataController Create(string settings, double gain = 1) => (DataController)Problems.Create(
        $"input u\noutput y\ndisturbance w ~ normal(0, 0.05)\ndata {{\nlag 2\noffset\n{settings}\n}}\nhorizon 8\nminimize (y - 20)^2 + 3*(u - prev(u))^2\nsubject to {{\n-5 <= u <= 5\n}}",
        Record(gain));

    private static Recording Record(double gain)
    {
        Random random = new(1);
        double[] u = [.. Enumerable.Range(0, 200).Select(_ => (2 * random.NextDouble()) - 1)], w = [.. u.Select(_ => 0.17 * (random.NextDouble() - 0.5))], y = new double[200];
        for (int t = 2; t < y.Length; t++)
        {
            y[t] = Next(y[t - 1], y[t - 2], u[t - 1], u[t - 2], gain) + w[t - 1];
        }

        return Recording.FromColumns(("u", u), ("y", y), ("w", w));
    }
}
