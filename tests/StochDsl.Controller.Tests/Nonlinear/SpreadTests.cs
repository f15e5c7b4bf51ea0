using MathNet.Numerics.Distributions;
using StochDsl.Tests.Models;

namespace StochDsl.Tests.Nonlinear;

/// <summary>Chance constraints and the extended filter.</summary>
public class SpreadTests
{
    [Fact]
    public void TheSpreadFollowsTheSlopesAlongThePlan()
    {
        Plan plan = Models.Plans.Of("input u\nstate x\ndisturbance w ~ normal(0, 0.01)\nmodel { next(x) = x^2*exp(w) + u }\n" +
            "initial x = 0.9\nhorizon 4\nminimize u^2");

        double mean = 0.9;
        double variance = 0;
        for (int k = 1; k <= 4; k++)
        {
            variance = (4 * mean * mean * variance) + Math.Pow(0.01 * mean * mean, 2);
            mean *= mean;
            Same.Value(mean, plan["x"].Mean[k], 1e-6);
            Same.Value(Math.Sqrt(variance), plan["x"].Std[k], 1e-3 * Math.Sqrt(variance));
        }
    }

    /// <summary>
    /// Feedback takes out all but the newest disturbance, of deviation 0.1. The square then has a deviation of 0.2 x, so the limit is
    /// x² + 0.2 σ x = 4.
    /// </summary>
    [Theory]
    [InlineData(NewtonSolver.Structured)]
    [InlineData(NewtonSolver.Sparse)]
    public void AMarginOnANonlinearOutputHasOptimisedFeedback(NewtonSolver solver)
    {
        Plan plan = Models.Plans.Of("input u\nstate x\noutput y\ndisturbance w ~ normal(0, 0.1)\nmodel { next(x) = x + u + w; y = x^2 }\n" +
            "initial x = 1\nhorizon 5\nminimize (x - 3)^2\nsubject to { P(y <= 4) >= 0.95 using gaussian }", solver);

        double half = 0.1 * Normal.InvCDF(0, 1, 0.95);
        for (int k = 1; k < 5; k++)
        {
            Same.Value(Math.Sqrt(4 + (half * half)) - half, plan["x"].Mean[k], 1e-3);
            Same.Value(0.1, plan["x"].Std[k], 1e-3);
        }
    }

    [Fact]
    public void TheFilterIsAnExtendedKalmanFilter()
    {
        Controller controller = Problems.Create("input u\nstate x\noutput y\ndisturbance w ~ normal(0, 0.1)\n" +
            "model { next(x) = 0.8*x + sin(x)*u + w; y = exp(x) }\nmeasure y noise normal(0, 0.2)\ninitial x ~ normal(1, 0.3)\n" +
            "horizon 3\nminimize (x - 1)^2 + u^2");
        double mean = 1;
        double variance = 0.09;
        foreach (double reading in (double[])[3, 2.5, 2.9, 2.4, 2.8, 3.1])
        {
            double slope = Math.Exp(mean);
            double gain = variance * slope / ((slope * slope * variance) + 0.04);
            mean += gain * (reading - Math.Exp(mean));
            variance *= 1 - (gain * slope);

            double input = controller.Step(reading);

            Same.Value(mean, controller.GetEstimate("x").Mean, 1e-6);
            Same.Value(Math.Sqrt(variance), controller.GetEstimate("x").Std, 1e-6);
            variance = (Math.Pow(0.8 + (Math.Cos(mean) * input), 2) * variance) + 0.01;
            mean = (0.8 * mean) + (Math.Sin(mean) * input);
        }
    }

    /// <summary>The target presses the hidden level against its limit.</summary>
    [Fact]
    public void APromiseOnAHiddenLevelIsKeptAndUsed()
    {
        Controller controller = Problems.Create(TankPlant.Sensed("P(upper <= 1.6) >= 0.9 using gaussian"));
        controller.SetParam("target", [1.8]);
        TankPlant plant = new() { Spill = 0.03, Noise = 0.01 };
        const int Steps = 2000;
        int broken = 0;
        for (int step = 0; step < Steps; step++)
        {
            plant.Step(controller.Step(plant.Read()));
            broken += plant.Upper > 1.6 ? 1 : 0;
        }

        Assert.InRange(broken / (double)Steps, 0.04, 0.12);
    }
}
