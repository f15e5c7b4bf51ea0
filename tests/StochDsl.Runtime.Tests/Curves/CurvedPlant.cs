using MathNet.Numerics.Distributions;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification;
using StochDsl.Runtime.Identification.Assessment;
using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Runtime.Tests.Curves;

/// <summary>A lag with dead time between a valve and a sensor, both straight unless a test bends them. Noise and drift come last.</summary>
internal sealed record CurvedPlant
{
    public const int Horizon = 20;

    public static readonly DataSettings Plain =
        new() { Lag = 40, Automatic = true, Offset = true, Inputs = [new("u", "u")], Outputs = [new("y", "y")] };

    public Func<double, double> Valve { get; init; } = u => u;

    public Func<double, double> Sensor { get; init; } = x => x;

    public int Seed { get; init; } = 1;

    public int Rows { get; init; } = 600;

    public double Noise { get; init; } = 0.1;

    public double Drift { get; init; } = 0.02;

    /// <summary>The level that the input goes to next, or under feedback the setpoint.</summary>
    public Func<Random, double> Level { get; init; } = random => 20 + (60 * random.NextDouble());

    /// <summary>Of a PI controller, or 0 for none.</summary>
    public double Feedback { get; init; }

    /// <summary>By row, a factor on the valve's effect, and a load that adds to it.</summary>
    public Func<int, double> Gain { get; init; } = _ => 1;

    public Func<int, double> Load { get; init; } = _ => 0;

    public static double EqualPercentage(double u) => 100 * Math.Pow(30, (u / 100) - 1);

    public static double Titration(double x) => 50 + (0.2 * (x - 50)) + (10 * Math.Tanh((x - 50) / 6));

    public static CurvedPlant Named(string name) => name switch
    {
        "equal percentage" => new() { Valve = EqualPercentage },
        "quick opening" => new() { Valve = u => 10 * Math.Sqrt(u - 15) },
        "S" => new() { Valve = u => 50 + (30 * Math.Tanh((u - 50) / 12)) },
        "dead zone" => new() { Valve = u => u - Math.Clamp(u - 50, -8, 8) },
        "titration" => new() { Sensor = Titration },
        "root" => new() { Sensor = x => 10 * Math.Sqrt(x - 19) },
        "saturating" => new() { Sensor = x => 40 + (25 * Math.Tanh((x - 30) / 30)) },
        _ => throw new ArgumentException(name),
    };

    public static Study Learn(Recording recording, DataSettings settings)
    {
        FittedModel fit = Learner.Learn(recording, settings, [], Horizon);
        return new Study(fit.Model, fit.Evidence, settings, [], Horizon);
    }

    /// <summary>The largest distance of a learned curve from a true one whose ends are pinned alike, as a share of the range.</summary>
    /// <param name="truth">Pairs of a signal's value and its linear counterpart.</param>
    public static double Distance(Curve curve, IEnumerable<(double Signal, double Value)> truth)
    {
        (double Signal, double Value)[] points =
            [.. truth.Where(point => point.Signal >= curve.Range.Low && point.Signal <= curve.Range.High)];
        double first = curve.ValueAt(points[0].Signal);
        double rise = curve.ValueAt(points[^1].Signal) - first;
        double TrueShare(double value) => (value - points[0].Value) / (points[^1].Value - points[0].Value);
        return points.Max(point => Math.Abs(((curve.ValueAt(point.Signal) - first) / rise) - TrueShare(point.Value)));
    }

    public double ValveError(Curve curve) => Distance(curve, Grid().Select(u => (u, Valve(u))));

    public double SensorError(Curve curve) => Distance(curve, Grid().Select(x => (Sensor(x), x)));

    public (double[] U, double[] Y) Log()
    {
        Random random = new(Seed);
        double[] u = new double[Rows], y = new double[Rows];
        double level = 50, input = 50, state = Valve(50), drift = 0, lastError = 0;
        for (int t = 0; t < Rows; t++)
        {
            y[t] = Sensor(state) + drift + Normal.Sample(random, 0, Noise);
            level = random.NextDouble() < 1.0 / 20 ? Level(random) : level;
            double error = Sensor(Valve(level)) - y[t];
            input = Feedback > 0 ? Math.Clamp(input + (Feedback * (error - lastError + (error / 10))), 0, 100) : level;
            lastError = error;
            u[t] = input;
            double drive = Valve(50) + (Gain(t) * (Valve(t < 2 ? 50 : u[t - 2]) - Valve(50))) + Load(t);
            state += 0.1 * (drive - state);
            drift = (0.99 * drift) + Normal.Sample(random, 0, Drift);
        }

        return (u, y);
    }

    public Recording Record()
    {
        (double[] u, double[] y) = Log();
        return Recording.FromColumns(("u", u), ("y", y));
    }

    public Study Learn(params int[] curves) => Learn(Record(), Plain with { Curves = curves });

    public AssessmentDetails Assess(params int[] curves) => Assessor.Assess(Learn(curves), hankel: null);

    private static IEnumerable<double> Grid() => Enumerable.Range(0, 241).Select(i => 20 + (i / 4.0));
}
