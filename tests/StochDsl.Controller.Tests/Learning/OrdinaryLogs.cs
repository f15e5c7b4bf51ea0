using MathNet.Numerics.Distributions;
using StochDsl.Tests.Upsets;

namespace StochDsl.Tests.Learning;

/// <summary>Logs of a plant with a gain of 2, a lag of 10 steps and a delay of 3, as ordinary operation leaves them.</summary>
internal static class OrdinaryLogs
{
    public const double Gain = 2;

    public static LagPlant Plant(int seed) => new(seed) { Gain = Gain, Noise = 0.02 };

    /// <param name="setpointMoves">By how much the setpoint is changed every 60 rows.</param>
    public static Recording UnderPi(int seed, double setpointMoves = 0)
    {
        const double proportional = 0.7, reset = 10;
        LagPlant plant = Plant(seed);
        Random random = new(seed);
        double[] u = new double[1200], y = new double[u.Length];
        double setpoint = 50, integral = 50;
        for (int row = 0; row < u.Length; row++)
        {
            setpoint = row % 60 == 0 ? 50 + (setpointMoves * ((2 * random.NextDouble()) - 1)) : setpoint;
            y[row] = Math.Round(plant.Read(), 2);
            integral += proportional * (setpoint - y[row]) / reset;
            u[row] = Math.Round(integral + (proportional * (setpoint - y[row])), 2);
            plant.Step(u[row]);
        }

        return Of(u, y);
    }

    public static Recording Tested(int seed, double gain = Gain)
    {
        (double[] u, double[] y) = new LagPlant(seed) { Gain = gain }.Log();
        return Of(u, y);
    }

    /// <summary>A level that rises by 0.1 a step for each unit of its input, three steps later.</summary>
    /// <param name="control">From the row and its reading to the input.</param>
    public static Recording OfLevel(int seed, Func<int, double, double> control)
    {
        Random random = new(seed);
        double[] u = new double[1000], y = new double[u.Length];
        double level = 50, load = 0;
        for (int row = 0; row < u.Length; row++)
        {
            y[row] = Math.Round(level + Normal.Sample(random, 0, 0.02), 2);
            u[row] = Math.Round(control(row, y[row]), 2);
            load = (0.98 * load) + Normal.Sample(random, 0, 0.1);
            level += 0.1 * (row < 2 ? 0 : u[row - 2] - 50 + load);
        }

        return Of(u, y);
    }

    public static Recording Of(double[] u, double[] y) => Recording.FromColumns(("u", u), ("y", y));

    public static (DataController Controller, RecordingAssessment Verdict) Learn(Recording log, string settings = "") =>
        LearnAs(LagPlant.Problem(settings), log);

    public static (DataController Controller, RecordingAssessment Verdict) LearnAs(string problem, Recording log)
    {
        DataController controller = (DataController)Problems.Create(problem, log);
        return (controller, controller.Assess(log));
    }

    public static RecordingWarning Warning(this RecordingAssessment verdict, string id) =>
        Assert.Single(verdict.Warnings, warning => warning.Id == id);
}
