using System.Globalization;
using MathNet.Numerics.Distributions;

namespace StochDsl.Tests.Upsets;

/// <summary>A lag with dead time, drift and sensor noise around 50. A test changes it between two steps.</summary>
internal sealed class LagPlant(int seed, double lag = 10, int delay = 3)
{
    private readonly Random random = new(seed);
    private readonly List<double> inputs = [.. Enumerable.Repeat(50.0, 40)];
    private readonly double deadTime = delay + 0.5;
    private double state = 50, drift;

    public double Gain { get; set; } = 1;

    public int Delay { get; set; } = delay;

    public double Load { get; set; }

    public double Noise { get; set; } = 0.2;

    public double Truth => state + drift;

    public double Applied => inputs[^1];

    public static double TargetAt(int step) => step / 120 % 2 == 0 ? 50 : 54;

    public static string Problem(string settings = "", double moveWeight = 1) => string.Create(CultureInfo.InvariantCulture, $$"""
        input u
        output y
        disturbance w ~ residuals
        param target = 50
        param high = 100
        data { {{settings}} }
        horizon 28
        minimize (y - target)^2 + {{moveWeight}}*(u - prev(u))^2
        subject to { 0 <= u <= 100; P(y <= high) >= 0.9 }
        """);

    public double Read() => Truth + Normal.Sample(random, 0, Noise);

    public void Step(double input)
    {
        inputs.Add(input);
        state += (1 - Math.Exp(-1 / lag)) * (50 + Load + (Gain * (inputs[^(1 + Delay)] - 50)) - state);
        drift = (0.99 * drift) + Normal.Sample(random, 0, 0.07);
    }

    /// <summary>A test with random steps.</summary>
    public (double[] Inputs, double[] Readings) Log(int rows = 500)
    {
        double[] u = new double[rows], y = new double[rows];
        for (int row = 0; row < rows; row++)
        {
            u[row] = random.NextDouble() < 0.05 ? 40 + (20 * random.NextDouble()) : Applied;
            y[row] = Read();
            Step(u[row]);
        }

        return (u, y);
    }

    public DataController Learn(string settings = "")
    {
        (double[] u, double[] y) = Log();
        DataController controller = (DataController)Problems.Create(Problem(settings), Recording.FromColumns(("u", u), ("y", y)));
        controller.SetAppliedInput([50]);
        return controller;
    }

    /// <summary>A PI by Skogestad's rule for the plant as it was built, from a reading and a target to an input.</summary>
    public Func<double, double, double> Pi()
    {
        double gain = lag / (2 * deadTime);
        double reset = Math.Min(lag, 8 * deadTime);
        double input = 50, last = 0;
        return (reading, target) =>
        {
            double error = target - reading;
            input = Math.Clamp(input + (gain * (error - last + (error / reset))), 0, 100);
            last = error;
            return input;
        };
    }

    /// <summary>Closes the loop, and gives the root-mean-square of the true error.</summary>
    public double Run(Func<double, double, double> control, int steps, Func<int, double>? targets = null)
    {
        double squares = 0;
        for (int step = 0; step < steps; step++)
        {
            double target = (targets ?? TargetAt)(step);
            squares += (Truth - target) * (Truth - target);
            Step(control(Read(), target));
        }

        return Math.Sqrt(squares / steps);
    }
}
