using MathNet.Numerics.Distributions;

namespace StochDsl.Benchmarks.Trials;

/// <summary>A simulated plant with what real ones have: noisy sensors, drift, dead time and curvature.</summary>
internal abstract class TrialPlant(int seed)
{
    private double drift;

    /// <summary>The inputs under which it starts.</summary>
    public abstract double[] Rest { get; }

    /// <summary>Its outputs without the sensors' noise.</summary>
    public abstract double[] Truth { get; }

    /// <summary>The signals that nobody chooses, each with its values from this step on.</summary>
    public virtual (string Name, double[] Values)[] Known => [];

    protected Random Random { get; } = new(seed);

    public abstract double[] Read();

    public abstract void Step(double[] inputs);

    /// <summary>The inputs of its next row of a plant test.</summary>
    public abstract double[] Excite(double[] inputs, double[] readings);

    /// <summary>A plant test, with the columns u[1], …, y[1], … and the known signals.</summary>
    public Recording Record(int rows)
    {
        double[] inputs = Rest;
        List<double[]> table = [];
        for (int row = 0; row < rows; row++)
        {
            double[] readings = Read();
            inputs = Excite(inputs, readings);
            table.Add([.. inputs, .. readings, .. Known.Select(signal => signal.Values[0])]);
            Step(inputs);
        }

        string[] names =
        [
            .. inputs.Select((_, i) => $"u[{i + 1}]"), .. Truth.Select((_, i) => $"y[{i + 1}]"), .. Known.Select(signal => signal.Name),
        ];
        return Recording.FromColumns([.. names.Select((name, column) => (name, table.Select(row => row[column]).ToArray()))]);
    }

    protected double Noise(double std) => Normal.Sample(Random, 0, std);

    protected double[] Noisy(double std) => Array.ConvertAll(Truth, value => value + Noise(std));

    /// <summary>An unmeasured load with this deviation, which forgets itself in about so many steps.</summary>
    protected double Wander(double std, double steps)
    {
        double kept = 1 - (1 / steps);
        drift = (kept * drift) + Noise(std * Math.Sqrt(1 - (kept * kept)));
        return drift;
    }

    /// <summary>Each input jumps to a new level once in so many steps, on average.</summary>
    protected double[] RandomLevels(double[] inputs, double hold, double low, double high) =>
        Array.ConvertAll(inputs, input => Random.NextDouble() < 1 / hold ? ContinuousUniform.Sample(Random, low, high) : input);
}
