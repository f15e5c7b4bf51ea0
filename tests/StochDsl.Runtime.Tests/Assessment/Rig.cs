using MathNet.Numerics.Distributions;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification;
using StochDsl.Runtime.Identification.Assessment;
using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Runtime.Tests.Assessment;

/// <summary>The plant y' = Pole y + 2 u + Constant + w, recorded and assessed. Tests change one thing about it.</summary>
internal sealed record Rig
{
    public static readonly DataSettings FirstOrder = new() { Lag = 1, Inputs = [new("u", "u")], Outputs = [new("y", "y")] };

    public int Rows { get; init; } = 1000;

    public int Seed { get; init; } = 1;

    public double Pole { get; init; } = 0.8;

    public double Constant { get; init; }

    /// <summary>The share of each disturbance that carries over to the next.</summary>
    public double Memory { get; init; }

    public double SensorNoise { get; init; }

    public Func<Random, double> Draw { get; init; } = random => Normal.Sample(random, 0, 0.1);

    public Func<Random, int, double> Input { get; init; } = (random, _) => (2 * random.NextDouble()) - 1;

    public DisturbanceLaw Law { get; init; } = new(0, 0.1, Family.Normal, 0, 0);

    public DataSettings Settings { get; init; } = FirstOrder;

    public static AssessmentDetails Assess(
        Recording recording, DataSettings settings, DisturbanceLaw[] laws, int horizon = 10, HankelSettings? hankel = null)
    {
        FittedModel fit = Learner.Learn(recording, settings, laws);
        return Assessor.Assess(new Study(fit.Model, fit.Evidence, settings, laws, horizon), hankel);
    }

    public (string Name, double[] Values)[] Columns()
    {
        var random = new Random(Seed);
        double[] u = new double[Rows], y = new double[Rows], w = new double[Rows];
        double state = 0, disturbance = 0;
        for (int t = 0; t < Rows; t++)
        {
            (u[t], y[t]) = (Input(random, t), state + Normal.Sample(random, 0, SensorNoise));
            w[t] = disturbance = (Memory * disturbance) + Draw(random);
            state = (Pole * state) + (2 * u[t]) + Constant + disturbance;
        }

        return [("u", u), ("y", y), ("w", w)];
    }

    public AssessmentDetails Assess(Recording? recording = null) => Assess(recording ?? Recording.FromColumns(Columns()), Settings, [Law]);

    public RecordingWarning Warning(string id, Recording? recording = null) => Assert.Single(Assess(recording).Warnings, warning => warning.Id == id);
}
