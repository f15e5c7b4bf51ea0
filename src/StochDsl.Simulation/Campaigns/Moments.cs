namespace StochDsl.Simulation.Campaigns;

/// <summary>The running mean and deviation of each entry of a series, by Welford's update, which a large mean does not spoil.</summary>
internal sealed class Moments(int length)
{
    private readonly double[] squares = new double[length];
    private long count;

    public double[] Mean { get; } = new double[length];

    /// <summary>The sample deviation; 0 for a single series.</summary>
    public double[] Std => Array.ConvertAll(squares, sum => Math.Sqrt(sum / Math.Max(count - 1, 1)));

    public void Add(ReadOnlySpan<double> series)
    {
        count++;
        for (int i = 0; i < series.Length; i++)
        {
            double step = series[i] - Mean[i];
            Mean[i] += step / count;
            squares[i] += step * (series[i] - Mean[i]);
        }
    }
}
