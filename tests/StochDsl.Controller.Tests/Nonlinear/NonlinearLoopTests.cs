using StochDsl.Tests.Models;

namespace StochDsl.Tests.Nonlinear;

/// <summary>Closed loops on plants that differ from their models.</summary>
public class NonlinearLoopTests
{
    private const int StepsAtATarget = 80;

    private static readonly double[] Targets = [1, 1.8, 0.3, 1.2];

    /// <summary>
    /// The PI has Skogestad's settings for a level of 1, where the gain is 4 and both lags are 4. With a leak, the way down to 0.3
    /// empties the upper tank, where the root has no slope. Those few plans may not converge, and must still control well.
    /// </summary>
    [Theory]
    [InlineData(0.5, 0, 0)]
    [InlineData(0.4, 0, 0)]
    [InlineData(0.6, 0.05, 10)]
    public void TheTanksBeatAPiAndLeaveNoError(double outlet, double leak, int mostUnconverged)
    {
        TankPlant NewPlant() => new() { Outlet = outlet, Leak = leak, Spill = 0.01, Noise = 0.01 };
        Controller controller = Problems.Create(TankPlant.Sensed(setting: "integral 0.1"));
        double pump = 0.5;
        double lastError = 0;
        double[] input = new double[1];
        int unconverged = 0;

        double[] errors = Errors(NewPlant(), (reading, target) =>
        {
            controller.SetParam("target", [target]);
            unconverged += controller.Step([reading], input) == SolveStatus.Optimal ? 0 : 1;
            return input[0];
        });
        double[] ofPi = Errors(NewPlant(), (reading, target) =>
        {
            double error = target - reading;
            pump = Math.Clamp(pump + (0.33 * (error - lastError + (error * TankPlant.Sample / 6))), 0, 1);
            lastError = error;
            return pump;
        });

        Assert.InRange(unconverged, 0, mostUnconverged);
        Assert.InRange(errors.Sum(error => error * error) / ofPi.Sum(error => error * error), 0, 1);
        Assert.All(errors.Chunk(StepsAtATarget), phase => Same.Value(0, phase[^20..].Average(), 0.03));
    }

    [Fact]
    public void ARealTimeIterationControlsAsWell()
    {
        double Squares(int iterations)
        {
            Controller controller = Problems.Create(TankPlant.Sensed("P(upper <= 2) >= 0.9"));
            controller.MaxIterations = iterations;
            double[] input = new double[1];
            return Errors(new TankPlant { Spill = 0.03, Noise = 0.01 }, (reading, target) =>
            {
                controller.SetParam("target", [target]);
                Assert.Contains(controller.Step([reading], input), (SolveStatus[])[SolveStatus.Optimal, SolveStatus.IterationLimit]);
                Assert.InRange(controller.Iterations, 1, iterations);
                return input[0];
            }).Sum(error => error * error);
        }

        Assert.InRange(Squares(1) / Squares(500), 0.95, 1.05);
    }

    [Fact]
    public void EmptyTanksAreFilled()
    {
        Controller controller = Problems.Create(TankPlant.Problem(limits: "P(upper <= 1.6) >= 0.9"));
        TankPlant plant = new(level: 0);
        for (int step = 0; step < 60; step++)
        {
            plant.Step(controller.Step(plant.Upper, step == 0 ? -0.01 : plant.Lower));
        }

        Same.Value(1, plant.Lower, 0.01);
    }

    /// <summary>The motor is too weak to lift it directly, and the real one is 10% heavier.</summary>
    [Fact]
    public void AHangingPendulumIsSwungUp()
    {
        Controller controller = Problems.Create("input torque\nstate angle, rate\noutput height\nsample 0.1\n" +
            "model { der(angle) = rate; der(rate) = torque - 4*sin(angle); height = -cos(angle) }\nhorizon 40\n" +
            "minimize 10*(1 - height) + 0.1*rate^2 + 0.1*torque^2\nsubject to { -2 <= torque <= 2 }");
        double[] x = [0.05, 0];
        double[] input = new double[1];
        for (int step = 0; step < 200; step++)
        {
            controller.Step([.. controller.MeasurementNames.Select(name => name == "angle" ? x[0] : x[1])], input);
            x = RungeKutta.Advance(x, at => [at[1], (input[0] / 1.1) - (4 * Math.Sin(at[0]))], 0.1);
        }

        Same.Value(-1, Math.Cos(x[0]), 1e-3);
        Same.Value(0, x[1], 0.01);
    }

    [Fact]
    public void AnOutletIsFittedAndThenControlledWith()
    {
        TankPlant plant = new() { Outlet = 0.43, Spill = 0.03, Noise = 0.01 };
        double[] pumps = [.. Enumerable.Range(0, 300).Select(row => 0.4 + (0.2 * Math.Sin(row / 15)))];
        double[] levels = new double[pumps.Length];
        for (int row = 0; row < pumps.Length; row++)
        {
            levels[row] = plant.Read();
            plant.Step(pumps[row]);
        }

        string text = TankPlant.Sensed().Replace("param outlet = 0.5", "unknown outlet ~ uniform(0.1, 2)\ndata");
        DataController fitted = (DataController)Problems.Create(text, Recording.FromColumns(("pump", pumps), ("lower", levels)));
        DataController controller = Problems.FromModel(fitted, fitted.GetModel());
        TankPlant calm = new() { Outlet = 0.43 };
        controller.SetParam("target", [1.5]);
        for (int step = 0; step < 100; step++)
        {
            calm.Step(controller.Step(calm.Read()));
        }

        Same.Value(1.5, calm.Lower, 0.03);
    }

    private static double[] Errors(TankPlant plant, Func<double, double, double> control)
    {
        double[] errors = new double[Targets.Length * StepsAtATarget];
        for (int step = 0; step < errors.Length; step++)
        {
            double target = Targets[step / StepsAtATarget];
            errors[step] = plant.Lower - target;
            plant.Step(control(plant.Read(), target));
        }

        return errors;
    }
}
