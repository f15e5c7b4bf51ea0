using StochDsl.Runtime.Estimation;

namespace StochDsl.Tests.Upsets;

public class TakeOverTests
{
    private const string Slab = """
        input heat
        state floor, room
        known outdoor
        disturbance w[2] ~ normal(0, 0.05)
        sample 0.25 h
        model {
          der(floor) = (heat - 0.5*(floor - room))/8 + w[1]
          der(room) = (0.5*(floor - room) - 0.25*(room - outdoor))/3 + w[2]
          SETTING
        }
        measure room noise normal(0, 0.1)
        horizon 24
        minimize (room - 20)^2 + 0.01*(heat - prev(heat))^2
        subject to { 0 <= heat <= 10 }
        """;

    private const string Pair = """
        input a, b
        output y
        model { next(y) = 0.5*y + a + b }
        horizon 4
        minimize 0.01*(a - prev(a))^2 + 0.01*(b - prev(b))^2 + (y - 10)^2
        subject to { 0 <= [a; b] <= 4; a + b <= 6 }
        """;

    [Fact]
    public void ALoadThatTheLogNeverHadMakesNoBump()
    {
        Controller controller = new LagPlant(seed: 1).Learn();
        LagPlant plant = new(seed: 2) { Load = -20 };
        plant.Run((_, _) => 70, steps: 150);
        double start = plant.Truth;
        controller.SetAppliedInput([70]);
        WatchedLoop loop = new(controller);

        plant.Run(loop.Control, steps: 40, _ => start);

        Assert.All(loop.Inputs, input => Assert.InRange(input, 67, 73));
    }

    /// <summary>
    /// The plant is still on its way down when the controller comes in, so the load that its first reading suggests is not there.
    /// A PI undershoots too. A controller that trusts its guess of rest for the usual time has twice the PI's late error.
    /// </summary>
    [Fact]
    public void APlantThatWasNotAtRestIsSoonOnTarget()
    {
        double ErrorUnder(Func<LagPlant, Func<double, double, double>> control)
        {
            LagPlant plant = new(seed: 2);
            plant.Run((_, _) => 90, steps: 60);
            plant.Run((_, _) => 50, steps: 4);
            Func<double, double, double> loop = control(plant);
            plant.Run(loop, steps: 25, _ => 50);
            return plant.Run(loop, steps: 40, _ => 50);
        }

        double learned = Enumerable.Range(1, 5).Average(log => ErrorUnder(_ => new WatchedLoop(new LagPlant(log).Learn()).Control));

        Assert.InRange(learned / ErrorUnder(plant => plant.Pi()), 0, 1.5);
    }

    /// <summary>The guess counts as nine errors in an average, and as one once it is refuted.</summary>
    [Theory]
    [InlineData(0, 10.0 / 10)]
    [InlineData(-10, (10.0 / 10) - (10.0 / 11))]
    [InlineData(10, (10.0 / 10) + (10.0 / 2))]
    public void OnlyALastingErrorRefutesTheGuessOfRest(double secondError, double expected)
    {
        Controller controller = new LagPlant(seed: 1).Learn("integral 0.01");
        double deviation = controller.Instance.Model!.ResidualDeviation(0);
        IntegralAction action = new(controller.Instance);
        double[] bias = [0];
        action.AverageAfterRest(first: 0);

        action.Move(bias, [10 * deviation], step: 0);
        action.Move(bias, [secondError * deviation], step: 1);

        Assert.Equal(expected, bias[0] / deviation, 1e-9);
    }

    /// <summary>The room loses 0.25 · 16 = 4, and with integral action any other heat is explained by a load.</summary>
    [Theory]
    [InlineData("", "", 4)]
    [InlineData("", "initial room = 12; initial floor = 12", 4)]
    [InlineData("integral 0.05", "", 6.5)]
    public void HiddenStatesAndLoadsStartAtRest(string setting, string initial, double held)
    {
        Controller controller = Problems.Create($"{Slab.Replace("SETTING", setting)}\n{initial}");
        double[] input = new double[1];
        controller.SetAppliedInput([held]);
        long before = GC.GetAllocatedBytesForCurrentThread();
        controller.Step([20, 4], input);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal(held, input[0], 0.01);
    }

    [Fact]
    public void WatchingAnotherControllerWindsUpNoMargin()
    {
        Controller controller = new LagPlant(seed: 1).Learn();
        controller.SetParam("high", [50]);
        WatchedLoop loop = new(controller);
        LagPlant plant = new(seed: 2);
        Func<double, double, double> pi = plant.Pi();
        plant.Run(steps: 1500, targets: _ => 50, control: (reading, target) =>
        {
            controller.SetAppliedInput([plant.Applied]);
            loop.Control(reading, target + 2);
            return pi(reading, target);
        });

        Assert.InRange(controller.GetMargins()[0].Distance, 0, 1.2);
        Assert.InRange(plant.Run((reading, _) => loop.Control(reading, 52), steps: 100, _ => 50), 0, 1.2);
    }

    /// <summary>At rest y = 2 (a + b), so 10 takes 5 of the two together.</summary>
    [Theory]
    [InlineData(NewtonSolver.Structured)]
    [InlineData(NewtonSolver.Sparse)]
    public void TheOthersPlanAroundAnInputInManual(NewtonSolver solver)
    {
        Controller controller = Problems.Create(Pair);
        controller.Solver = solver;
        double[] input = [0, 1.5];
        double y = 3;
        void Settle()
        {
            controller.SetAppliedInput(input);
            for (int step = 0; step < 30; step++)
            {
                Assert.Equal(SolveStatus.Optimal, controller.Step([y], input));
                y = (0.5 * y) + input.Sum();
            }
        }

        controller.SetManual("b");
        Settle();
        Assert.Equal(3.5, input[0], 1e-3);
        Assert.Equal(1.5, input[1]);

        // An operator may go beyond the declared limits.
        input[1] = 4.5;
        Settle();
        Assert.Equal(0.5, input[0], 1e-3);
        Assert.Equal(4.5, input[1]);

        controller.SetManual();
        Settle();
        Assert.InRange(input[1], 0, 4);
        Assert.Equal(10, y, 1e-3);
    }

    [Fact]
    public void ManualOutlastsARestartAndLeavesSolveAlone()
    {
        Controller first = Problems.Create(Pair), second = Problems.Create(Pair);
        first.Solve();
        double cost = first.Plan.Cost;
        first.SetAppliedInput([1, 1]);
        first.SetManual("a", "b");
        using MemoryStream state = new();
        first.SaveState(state);
        state.Position = 0;
        second.RestoreState(state, "state.json");
        double[] input = new double[2];

        second.Step([0], input);
        second.Solve();

        Assert.Equal([1, 1], input);
        Assert.Equal(cost, second.Plan.Cost, 1e-6);
        Assert.Contains("a, b", Assert.Throws<ArgumentException>(() => second.SetManual("c")).Message);
    }
}
