namespace StochDsl.Simulation.Campaigns;

/// <summary>A histogram of fixed size, whose bins are about 2% wide from a nanosecond to a quarter of an hour.</summary>
internal sealed class StepTimes
{
    public const int BinsPerOctave = 32;

    private const double Shortest = 1e-9;

    private readonly long[] counts = new long[40 * BinsPerOctave];
    private double sum;

    public IReadOnlyList<long> Counts => counts;

    public long Total { get; private set; }

    public double Mean => sum / Total;

    public double Max { get; private set; }

    /// <summary>Where a bin begins, in seconds.</summary>
    public static double Edge(int bin) => Shortest * Math.Pow(2, (double)bin / BinsPerOctave);

    public void Add(double seconds)
    {
        counts[(int)Math.Clamp(BinsPerOctave * Math.Log2(seconds / Shortest), 0, counts.Length - 1)]++;
        (Total, sum, Max) = (Total + 1, sum + seconds, Math.Max(Max, seconds));
    }

    public void Add(StepTimes other)
    {
        for (int bin = 0; bin < counts.Length; bin++)
        {
            counts[bin] += other.counts[bin];
        }

        (Total, sum, Max) = (Total + other.Total, sum + other.sum, Math.Max(Max, other.Max));
    }

    /// <summary>The end of the bin that holds it, so it is never understated.</summary>
    public double Quantile(double share)
    {
        int bin = 0;
        for (long below = 0; bin < counts.Length && below < share * Total; bin++)
        {
            below += counts[bin];
        }

        return Math.Min(Edge(bin), Max);
    }
}
