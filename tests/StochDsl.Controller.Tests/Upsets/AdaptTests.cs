using StochDsl.Runtime.Control;

namespace StochDsl.Tests.Upsets;

public class AdaptTests
{
    [Theory]
    [InlineData(3, 3)]
    [InlineData(1, 10)]
    [InlineData(0.3, 3)]
    public void ItLearnsTheChangedPlantWithoutAllocatingInAStep(double gain, int delay)
    {
        LagPlant Changed(int seed) => new(seed) { Gain = gain, Delay = delay };
        double LateError(WatchedLoop loop)
        {
            LagPlant plant = Changed(seed: 2);
            plant.Run(loop.Control, steps: 480);
            return plant.Run(loop.Control, steps: 480);
        }

        DataController controller = new LagPlant(seed: 1).Learn("adapt");
        IdentifiedModel given = controller.GetModel();
        WatchedLoop adapting = new(controller);

        Assert.InRange(LateError(adapting) / LateError(new WatchedLoop(Changed(seed: 1).Learn())), 0, 1.25);
        Assert.NotSame(given, controller.GetModel());
        Assert.Empty(adapting.Alerts[^1]);
        Assert.Equal(0, adapting.AllocatedBytes);
    }

    /// <summary>At one setpoint the input is a function of the output, and the best forecast is the controller's inverse.</summary>
    [Theory]
    [InlineData(0.2, 0)]
    [InlineData(1.2, 0)]
    [InlineData(0.2, 12)]
    public void RowsThatShowOnlyTheControllerLeaveTheModelAlone(double noise, double loads)
    {
        DataController controller = new LagPlant(seed: 1).Learn("adapt");
        IdentifiedModel given = controller.GetModel();
        LagPlant plant = new(seed: 2) { Noise = noise };
        Random random = new(3);
        plant.Run(new WatchedLoop(controller).Control, steps: 2500, step =>
        {
            plant.Load = step % 90 == 0 ? loads * ((2 * random.NextDouble()) - 1) : plant.Load;
            return 50;
        });

        Assert.Same(given, controller.GetModel());
    }

    [Fact]
    public void ARestartAtAnyStepChangesNothing()
    {
        DataController steady = new LagPlant(seed: 1).Learn("adapt");
        IdentifiedModel given = steady.GetModel();
        WatchedLoop loop = new(steady), restarted = new(new LagPlant(seed: 1).Learn("adapt"));
        int step = 0;
        new LagPlant(seed: 2) { Gain = 3 }.Run(steps: 300, control: (reading, target) =>
        {
            // Learning takes ten steps, so some restart falls within it.
            if (++step % 9 == 0)
            {
                DataController fresh = Problems.FromModel(steady, given);
                Assert.True(fresh.RestoreState(Saved(steady), "state.json"));
                restarted = new WatchedLoop(fresh);
            }

            double input = loop.Control(reading, target);
            Assert.Equal(input, restarted.Control(reading, target), 1e-6);
            Assert.Equal(loop.Alerts[^1], restarted.Alerts[^1]);
            return input;
        });

        Assert.NotSame(given, steady.GetModel());
    }

    [Fact]
    public void AModelThatIsGivenAnewReplacesTheAdaptedOneOfAState()
    {
        DataController adapted = new LagPlant(seed: 1).Learn("adapt"), other = new LagPlant(seed: 5).Learn("adapt");
        IdentifiedModel given = other.GetModel();
        new LagPlant(seed: 2) { Gain = 3 }.Run(new WatchedLoop(adapted).Control, steps: 300);

        Assert.False(other.RestoreState(Saved(adapted), "state.json"));
        Assert.Same(given, other.GetModel());
        Assert.False(new LagPlant(seed: 1).Learn().RestoreState(Saved(adapted), "state.json"));
    }

    [Fact]
    public void AnInputThatStaysStillKeepsItsOldResponse()
    {
        const string text = """
            input u, v
            output y
            disturbance w ~ residuals
            param target = 50
            data { adapt }
            horizon 20
            minimize (y - target)^2 + (u - prev(u))^2 + (v - prev(v))^2
            """;
        (double[] u, double[] fromU) = new LagPlant(seed: 1).Log();
        (double[] v, double[] fromV) = new LagPlant(seed: 7).Log();
        double[] y = [.. fromU.Zip(fromV, (first, second) => first + (0.5 * (second - 50)))];
        DataController controller = (DataController)Problems.Create(text, Recording.FromColumns(("u", u), ("v", v), ("y", y)));
        controller.SetAppliedInput([50, 50]);
        controller.SetManual("v");
        double[] input = new double[2];
        new LagPlant(seed: 2) { Gain = 3 }.Run(steps: 700, control: (reading, target) =>
        {
            controller.SetParam("target", [target]);
            controller.Adaptation!.AwaitDueModel();
            controller.Step([reading], input);
            return input[0];
        });

        // After 20 steps the plant has gone 1 - exp(-1.7) of its way.
        InputResponse[] responses = controller.FindResponses();
        Assert.Equal(3 * 0.817, responses[0].Values[20], 0.3);
        Assert.Equal(0.5 * 0.817, responses[1].Values[20], 0.1);
    }

    private static MemoryStream Saved(Controller controller)
    {
        MemoryStream stream = new();
        controller.SaveState(stream);
        stream.Position = 0;
        return stream;
    }
}
