using MathNet.Numerics.Distributions;
using StochDsl.Tests.Upsets;

namespace StochDsl.Tests.Nonlinear;

/// <summary>A valve whose gain grows sevenfold over the range in use, ahead of a lag.</summary>
public class CurveLoopTests
{
    private const int StepsAtATarget = 100, Settling = 40;

    private static readonly double[] Targets = [15, 40, 70, 20];

    /// <summary>The PI has Skogestad's settings for the highest gain, 3.</summary>
    [Fact]
    public void ALearnedCurveHoldsEveryOperatingPointBetterThanAPi()
    {
        WatchedLoop loop = new(Learn("curve u"));
        double input = 50;
        double lastError = 0;

        double error = SettledError(loop.Control);
        double ofPi = SettledError((reading, target) =>
        {
            input = Math.Clamp(input + (0.53 * (target - reading - lastError + ((target - reading) / 8))), 0, 100);
            lastError = target - reading;
            return input;
        });

        Assert.InRange(error / ofPi, 0, 0.8);
        Assert.All(loop.Statuses, status => Assert.Equal(SolveStatus.Optimal, status));
        Assert.Equal(0, loop.AllocatedBytes);
    }

    [Fact]
    public void ItAdaptsToo()
    {
        WatchedLoop loop = new(Learn("curve u; adapt"));

        Assert.InRange(SettledError(loop.Control), 0, 0.5);
    }

    private static Controller Learn(string settings)
    {
        Valve valve = new(seed: 1);
        Random random = new(1);
        double[] u = new double[600], y = new double[600];
        for (int row = 0; row < u.Length; row++)
        {
            u[row] = row % 15 == 0 ? 40 + (55 * random.NextDouble()) : u[row - 1];
            y[row] = valve.Read();
            valve.Step(u[row]);
        }

        Controller controller = Problems.Create(LagPlant.Problem(settings), Recording.FromColumns(("u", u), ("y", y)));
        controller.SetAppliedInput([50]);
        return controller;
    }

    private static double SettledError(Func<double, double, double> control)
    {
        Valve valve = new(seed: 2);
        List<double> errors = [];
        for (int step = 0; step < Targets.Length * StepsAtATarget; step++)
        {
            double target = Targets[step / StepsAtATarget];
            valve.Step(control(valve.Read(), target));
            if (step % StepsAtATarget >= Settling)
            {
                errors.Add(valve.Flow - target);
            }
        }

        return Math.Sqrt(errors.Average(error => error * error));
    }

    private sealed class Valve(int seed)
    {
        private readonly Random random = new(seed);
        private readonly Queue<double> pending = new([50, 50]);

        public double Flow { get; private set; } = Opening(50);

        public double Read() => Flow + Normal.Sample(random, 0, 0.1);

        public void Step(double input)
        {
            pending.Enqueue(input);
            Flow += (1 - Math.Exp(-1.0 / 8)) * (Opening(pending.Dequeue()) - Flow);
        }

        private static double Opening(double input) => 100 * Math.Pow(40, (input / 100) - 1);
    }
}
