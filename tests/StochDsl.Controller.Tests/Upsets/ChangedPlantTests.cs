using StochDsl.Runtime.Control;
using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Tests.Upsets;

/// <summary>The plant is no longer the one that was logged. The yardstick is a PI that was tuned for that one too.</summary>
public class ChangedPlantTests
{
    [Theory]
    [InlineData(10, 3, 3, 3)]
    [InlineData(10, 3, 1, 9)]
    [InlineData(25, 5, 3, 5)]
    [InlineData(8, 8, 3, 8)]
    [InlineData(4, 1, 5, 1)]
    public void TheLoopIsNoWorseThanAPiAndSaysThatSomethingIsWrong(double lag, int delay, double newGain, int newDelay)
    {
        LagPlant Changed() => new(seed: 2, lag, delay) { Gain = newGain, Delay = newDelay };
        WatchedLoop loop = new(new LagPlant(seed: 1, lag, delay).Learn());

        double ratio = Changed().Run(loop.Control, steps: 900) / Changed().Run(Changed().Pi(), steps: 900);

        Assert.InRange(ratio, 0, 1.15);
        Assert.Contains(loop.Alerts.Take(320), alerts =>
            alerts.Contains(AlertKind.ModelMismatch) || alerts.Contains(AlertKind.Oscillation));
        Assert.Equal(0, loop.AllocatedBytes);
    }

    /// <summary>The plant answers one row after its delay. A bias that followed by a tenth a step would turn long before that.</summary>
    [Theory]
    [InlineData(3, 0.1, 0.1)]
    [InlineData(20, 0.6 / 24, 0.6 / 21)]
    public void BehindALongDeadTimeTheBiasSpeedsUpLess(int delay, double least, double most)
    {
        LearnedModel model = new LagPlant(seed: 1, lag: 10, delay).Learn().Instance.Model! with { Integral = 0.01 };
        BiasRule rule = BiasRule.Of(declared: 0, model, inputs: 1);
        BiasTracker tracker = default;

        double fastest = Enumerable.Range(0, 100).Max(_ => tracker.Follow(rule, error: 3, deviation: 1));

        Assert.InRange(fastest, least - 1e-12, most + 1e-12);
    }

    [Fact]
    public void ACalmedLoopReturnsToItsDeclaredTuningOnceThePlantHas()
    {
        WatchedLoop loop = new(new LagPlant(seed: 1).Learn());
        LagPlant plant = new(seed: 2) { Gain = 4 };
        plant.Run(loop.Control, steps: 360);
        Assert.Contains(AlertKind.Oscillation, loop.Alerts[^1]);

        plant.Gain = 1;
        plant.Run(loop.Control, steps: 2400);
        Assert.Empty(loop.Alerts[^1]);
    }

    [Fact]
    public void ASwingThatComesFromOutsideDoesNotLeaveTheLoopSlow()
    {
        WatchedLoop loop = new(new LagPlant(seed: 1).Learn());
        LagPlant plant = new(seed: 2);
        plant.Run(loop.Control, steps: 800, step =>
        {
            plant.Load = 8 * Math.Sin(2 * Math.PI * step / 36);
            return 50;
        });

        Assert.All(loop.Alerts.Skip(400), alerts => Assert.Equal([AlertKind.ModelMismatch], alerts));
    }

    [Fact]
    public void ANoisierSensorIsAMismatchAndNoSwing()
    {
        WatchedLoop loop = new(new LagPlant(seed: 1).Learn());
        new LagPlant(seed: 2) { Noise = 1.2 }.Run(loop.Control, steps: 1500);
        Assert.InRange(loop.StepsWith(AlertKind.ModelMismatch), 1450, 1500);
        Assert.Equal(0, loop.StepsWith(AlertKind.Oscillation));
    }

    [Fact]
    public void BothSolversCalmALoopAlike()
    {
        const string text = """
            input u
            output y
            disturbance w ~ normal(0, 0.05)
            param target = 0
            model { next(y) = 0.8*y + 0.2*prev(u) + w; integral 0.3 }
            horizon 6
            minimize (y - target)^2 + 0.01*(u - prev(u))^2
            subject to { -5 <= u <= 5 }
            """;
        WatchedLoop[] loops = [.. Enum.GetValues<NewtonSolver>().Select(solver =>
        {
            Controller controller = Problems.Create(text);
            controller.Solver = solver;
            return new WatchedLoop(controller);
        })];
        double y = 1, earlier = 0;
        for (int step = 0; step < 150; step++)
        {
            double input = loops[0].Control(y, target: 0);
            Assert.Equal(input, loops[1].Control(y, target: 0), 1e-3);
            y = (0.8 * y) + (0.8 * earlier);
            earlier = input;
        }

        Assert.InRange(y, -0.1, 0.1);
        Assert.All(loops, loop => Assert.Contains(AlertKind.Oscillation, loop.Alerts[^1]));
    }

    /// <summary>
    /// The loop gain is g / (z - 1). It reaches -1 at g = 2, and has size 1 at a frequency of π/3, with a phase margin of π/3.
    /// </summary>
    [Fact]
    public void TheMarginsOfADeadbeatLoopAreTwoAndOneStep()
    {
        Controller controller = Problems.Create("input u\nstate x\nmodel { next(x) = x + u }\nhorizon 1\nminimize 0*u^2\nterminal x^2");
        LoopMargins margins = Assert.Single(ImpulseTest.Run(controller.Loop));
        Assert.Equal(2, margins.Gain, 1e-3);
        Assert.Equal(1, margins.Delay, 1e-3);
        Assert.Equal(0, margins.LeastGain, 1e-3);
    }

    /// <summary>With u = -1.5 x the pole is 1.5 (1 - g), which is stable for a gain g from 1/3 to 5/3.</summary>
    [Fact]
    public void AnUnstablePlantHasALeastGainToo()
    {
        Controller controller = Problems.Create("input u\nstate x\nmodel { next(x) = 1.5*x + u }\nhorizon 1\nminimize 0*u^2\nterminal x^2");
        LoopMargins margins = Assert.Single(ImpulseTest.Run(controller.Loop));
        Assert.Equal(5.0 / 3, margins.Gain, 1e-3);
        Assert.Equal(1.0 / 3, margins.LeastGain, 1e-3);
    }
}
