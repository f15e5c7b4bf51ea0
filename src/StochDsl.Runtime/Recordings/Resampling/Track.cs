using StochDsl.Runtime.Recordings.Timing;

namespace StochDsl.Runtime.Recordings.Resampling;

/// <summary>One signal over time, from however many runs of readings.</summary>
/// <param name="step">The seconds between the rows that are wanted of it.</param>
internal abstract class Track(double step)
{
    /// <summary>Readings so many steps apart have lost two rows between them, which is as far as an output is interpolated.</summary>
    public const double Reach = 3.25;

    /// <summary>A reading within this share of a step is taken as on it, since times are rounded.</summary>
    protected const double Snap = 1e-3;

    private readonly List<double> times = [], values = [];
    private readonly List<int> origins = [];

    public int Count => times.Count;

    public ReadOnlySpan<double> Times => System.Runtime.InteropServices.CollectionsMarshal.AsSpan(times);

    protected ReadOnlySpan<double> Values => System.Runtime.InteropServices.CollectionsMarshal.AsSpan(values);

    protected double Step { get; } = step;

    /// <summary>The value for the row at this time, or NaN.</summary>
    public abstract double At(double time);

    /// <summary>The row of the recording that was last read at this time.</summary>
    public int OriginAt(double time) => origins.Count == 0 ? 0 : origins[Math.Max(0, LastAt(time + (Snap * Step)))];

    /// <summary>The last reading at or before a time, or -1.</summary>
    public int LastAt(double time) => Times.BinarySearch(time) is int found && found < 0 ? ~found - 1 : found;

    /// <summary>The share of the readings that repeat the one before. A logger that writes only changes has none.</summary>
    protected static double Repeats(double[] values) => Moves.Of(values) is { Count: > 0 } moves ? (double)moves.Level / moves.Count : 0;

    /// <summary>Where runs overlap, the earlier one stands.</summary>
    protected void Add(double time, double value, int origin)
    {
        if (times.Count == 0 || time > times[^1])
        {
            times.Add(time);
            values.Add(value);
            origins.Add(origin);
        }
    }

    protected static IEnumerable<(Readings Run, double[] Values)> Runs(IEnumerable<Readings> runs, int signal) =>
        runs.Where(run => run.Values[signal] is not null).OrderBy(run => run.Times[0]).Select(run => (run, run.Values[signal]!));
}
