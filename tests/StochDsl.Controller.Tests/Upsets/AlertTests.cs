namespace StochDsl.Tests.Upsets;

public class AlertTests
{
    [Fact]
    public void AStuckSensorIsBridgedUntilItMovesAgain()
    {
        WatchedLoop loop = new(new LagPlant(seed: 1).Learn());
        LagPlant plant = new(seed: 2);
        plant.Run(loop.Control, steps: 100);
        double stuck = plant.Read();

        Assert.InRange(plant.Run((_, target) => loop.Control(stuck, target), steps: 240), 0, 2);
        Assert.InRange(loop.StepsWith(AlertKind.StuckSensor), 230, 240);
        Assert.Equal(SolveStatus.BadMeasurement, loop.Statuses[^1]);

        plant.Run(loop.Control, steps: 1);
        Assert.Equal(SolveStatus.Optimal, loop.Statuses[^1]);
        Assert.DoesNotContain(AlertKind.StuckSensor, loop.Alerts[^1]);
    }

    [Fact]
    public void SoIsOneThatHasNeverMoved()
    {
        WatchedLoop loop = new(new LagPlant(seed: 1).Learn());
        new LagPlant(seed: 2).Run((_, target) => loop.Control(49, target), steps: 200);
        Assert.Contains(AlertKind.StuckSensor, loop.Alerts[^1]);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(0.25, 1)]
    [InlineData(0.001, 6)]
    [InlineData(0.5, 4)]
    public void ACoarseOrSlowSensorRaisesNoAlarm(double resolution, int interval)
    {
        double Sense(double value) => resolution * Math.Round(value / resolution);
        (double[] u, double[] y) = new LagPlant(seed: 1) { Noise = 0.05 }.Log();
        double[] held = [.. y.Select((_, row) => Sense(y[row - (row % interval)]))];
        Controller controller = Problems.Create(LagPlant.Problem(), Recording.FromColumns(("u", u), ("y", held)));
        controller.SetAppliedInput([50]);
        WatchedLoop loop = new(controller);
        double shown = 50;
        new LagPlant(seed: 2) { Noise = 0.05 }.Run(steps: 2400, control: (reading, target) =>
        {
            shown = loop.Inputs.Count % interval == 0 ? Sense(reading) : shown;
            return loop.Control(shown, target);
        });

        Assert.Equal(0, loop.StepsWith(AlertKind.StuckSensor));
    }

    [Fact]
    public void APlantWithoutNoiseMayComeToRest()
    {
        WatchedLoop loop = new(Problems.Create("""
            input u
            output y
            disturbance w ~ normal(0, 0.1)
            param target = 0
            model { next(y) = 0.5*y + u + w; integral 0.2 }
            horizon 5
            minimize (y - target)^2 + 0.1*(u - prev(u))^2
            """));
        double y = 0;
        for (int step = 0; step < 1500; step++)
        {
            y = (0.5 * y) + (1.1 * loop.Control(Math.Round(y, 6), target: 1 + (step / 500))) + 0.05;
        }

        Assert.All(loop.Alerts, Assert.Empty);
    }

    [Fact]
    public void AnAnalysersSilenceIsAFaultOnlyWhenItIsOverdue()
    {
        WatchedLoop loop = new(new LagPlant(seed: 1).Learn());
        LagPlant plant = new(seed: 2);
        plant.Run((reading, target) => loop.Control(loop.Inputs.Count % 5 == 0 ? reading : double.NaN, target), steps: 401);
        Assert.All(loop.Statuses.Skip(11), status => Assert.Equal(SolveStatus.Optimal, status));
        Assert.All(loop.Alerts, Assert.Empty);

        plant.Run((_, target) => loop.Control(double.NaN, target), steps: 8);
        Assert.Equal(SolveStatus.BadMeasurement, loop.Statuses[^1]);
    }

    [Fact]
    public void ADeclaredCodeIsMissingInServiceAndInAHistory()
    {
        double InputAfter(double gap)
        {
            Controller controller = new LagPlant(seed: 1).Learn("missing -127");
            controller.Reset([50, gap, 51], [50, 50, 50]);
            WatchedLoop loop = new(controller);
            double input = loop.Control(gap, target: 52);
            Assert.Equal(SolveStatus.BadMeasurement, loop.Statuses[0]);
            return input;
        }

        Assert.Equal(InputAfter(double.NaN), InputAfter(-127));
    }

    [Fact]
    public void ASavedModelKnowsItsRanges()
    {
        Controller controller = Reloaded(new LagPlant(seed: 1).Learn());
        WatchedLoop loop = new(controller);
        LagPlant plant = new(seed: 2);
        plant.Run(loop.Control, steps: 200, _ => 57);
        Assert.Empty(loop.Alerts[^1]);

        plant.Run(loop.Control, steps: 100, _ => 80);
        Assert.Equal([new(AlertKind.OutsideLog, "u"), new(AlertKind.OutsideLog, "y")], Of(controller, AlertKind.OutsideLog));
    }

    [Fact]
    public void ASavedModelKeepsItsDoubts()
    {
        DataController learned = new LagPlant(seed: 1) { Gain = 0 }.Learn(), loaded = Reloaded(learned);
        Assert.Contains("SDPC0261", loaded.GetModel().Doubts.Select(doubt => doubt.Id));
        Assert.Equal(learned.GetModel().Doubts.Select(doubt => doubt.Description),
            loaded.GetModel().Doubts.Select(doubt => doubt.Description));
        Assert.Equal([new Alert(AlertKind.DoubtfulModel, null)], loaded.GetAlerts().ToArray());
    }

    private static Alert[] Of(Controller controller, AlertKind kind) =>
        [.. controller.GetAlerts().ToArray().Where(alert => alert.Kind == kind)];

    private static DataController Reloaded(DataController controller)
    {
        using MemoryStream stream = new();
        controller.GetModel().Save(stream);
        stream.Position = 0;
        return Problems.FromModel(controller, IdentifiedModel.Load(stream, "model.json"));
    }
}
