using StochDsl.Runtime.Recordings.Lookup;
using StochDsl.Runtime.Recordings.Timing;

namespace StochDsl.Runtime.Recordings.Resampling;

/// <summary>An output or a known signal. A row gets its value at the row's own time.</summary>
internal sealed class MeasuredTrack : Track
{
    /// <summary>The fewest readings within a step that are averaged.</summary>
    private const int Many = 4;

    /// <summary>An output that is silent for more steps has an outage, however little it has changed.</summary>
    private const double LongestRest = 100;

    /// <summary>How each reading leads to the next.</summary>
    private readonly Bridge[] bridges;

    /// <param name="isOutput">The plant's dynamics are learned from an output, so less is made up for one than for a known signal.</param>
    public MeasuredTrack(IEnumerable<Readings> runs, int signal, double step, bool isOutput)
        : base(step)
    {
        HashSet<int> lost = [];
        foreach ((Readings run, double[] values) in Runs(runs, signal))
        {
            for (int i = 0; i < run.Count; i++)
            {
                if (double.IsFinite(values[i]))
                {
                    Add(run.Times[i], values[i], run.Origins[i]);
                }
                else if (values[i] != CellValues.Blank)
                {
                    lost.Add(Count - 1);
                }
            }
        }

        double[] times = Times.ToArray(), all = Values.ToArray();
        (Usual, bool even, bool silentAtRest) = (Cadence.Median(times), Cadence.Evenness(times) >= 0.6, Repeats(all) <= 0.02);
        double? deadband = silentAtRest && Cadence.Evenness(times) < 0.95 ? Deadband(all, isOutput) : null;
        OnChange = deadband is not null || (!isOutput && Count < 5);
        double reach = Math.Max(Reach * step, !isOutput ? 2.5 * Usual : even ? 0 : Math.Min(3 * Usual, 20 * step)), hole = 1.5 * Math.Max(Usual, step);
        bool IsHole(int i) => i >= 0 && i + 1 < times.Length && times[i + 1] - times[i] > hole;
        bridges = new Bridge[Count];
        for (int i = 0; i < Count; i++)
        {
            double length = i + 1 < Count ? times[i + 1] - times[i] : double.PositiveInfinity;

            // Sunshine is logged by day, and rests at zero all night.
            bool rests = !lost.Contains(i) && (isOutput ? length <= LongestRest * step && Math.Abs(all[i + 1] - all[i]) <= 2.5 * deadband : OnChange || (silentAtRest && all[i] == 0 && length > reach));

            // Holes one after the other are a slower rate, whose dynamics a line would not show.
            bool slower = isOutput && even && IsHole(i) && (IsHole(i - 1) ? IsHole(i - 2) || IsHole(i + 1) : IsHole(i + 1) && IsHole(i + 2));
            bridges[i] = rests ? Bridge.Hold : length <= reach && !slower ? Bridge.Line : Bridge.None;
            if (bridges[i] == Bridge.Line && even && IsHole(i))
            {
                Holes.Add(times[i + 1]);
            }
        }
    }

    private enum Bridge : byte
    {
        None,
        Line,
        Hold,
    }

    /// <summary>The median time between readings.</summary>
    public double Usual { get; }

    /// <summary>Whether it was logged only when it changed.</summary>
    public bool OnChange { get; }

    /// <summary>The times at which readings go on after lost ones that are interpolated.</summary>
    public List<double> Holes { get; } = [];

    public bool IsAveraged => Usual * (Many - 1) < Step;

    /// <summary>The first and last reading of each part in which it is known throughout.</summary>
    public IEnumerable<(int First, int Last)> Spans()
    {
        for (int first = 0, last = 0; last < Count; last++)
        {
            if (bridges[last] == Bridge.None || last + 1 == Count)
            {
                yield return (first, last);
                first = last + 1;
            }
        }
    }

    public override double At(double time)
    {
        int i = LastAt(time + (Snap * Step));
        (double before, double after) = (EndOfLine(time, -1), EndOfLine(time, 1));
        return !double.IsNaN(before + after) ? (before + after) / 2
            : !double.IsNaN(before) || !double.IsNaN(after) ? double.IsNaN(before) ? after : before
            : i < 0 ? double.NaN
            : time - Times[i] <= Snap * Step || bridges[i] == Bridge.Hold ? Values[i]
            : bridges[i] == Bridge.Line ? Values[i] + ((Values[i + 1] - Values[i]) * (time - Times[i]) / (Times[i + 1] - Times[i]))
            : double.NaN;
    }

    /// <summary>The change that a logger waits for, or null if its changes are of all sizes. A known signal may also switch between a few levels.</summary>
    private static double? Deadband(double[] values, bool isOutput)
    {
        double[] sample = values[..Math.Min(values.Length, 10_000)], moves = [.. sample.Zip(sample.Skip(1), (a, b) => Math.Abs(b - a)).Where(move => move > 0).Order()];
        return moves.Length >= 10 && (moves[moves.Length / 4] <= 1.5 * moves[moves.Length / 50] || (!isOutput && 2 * sample.Distinct().Count() <= sample.Length)) ? moves[moves.Length / 50] : null;
    }

    /// <summary>
    /// Where the least-squares line through the readings of the step before or after a time ends at that time, or NaN if they are few.
    /// A plain mean around the time would round off the corner that an input makes, and so show its effect before it was applied.
    /// </summary>
    private double EndOfLine(double time, int side)
    {
        int first = LastAt(Math.Min(time, time + (side * Step)) - (Snap * Step)) + 1, last = LastAt(Math.Max(time, time + (side * Step)) + (Snap * Step)), count = last - first + 1;
        if (count < Many || Times[last] - Times[first] < 0.7 * Step)
        {
            return double.NaN;
        }

        (double t, double y, double tt, double ty, double low, double high) = (0, 0, 0, 0, Values[first], Values[first]);
        for (int i = first; i <= last; i++)
        {
            (double at, double value) = ((Times[i] - time) / Step, Values[i] - Values[first]);
            (t, y, tt, ty, low, high) = (t + at, y + value, tt + (at * at), ty + (at * value), Math.Min(low, Values[i]), Math.Max(high, Values[i]));
        }

        double slope = ((count * ty) - (t * y)) / ((count * tt) - (t * t)), spare = (high - low) / count;
        return Math.Clamp(Values[first] + ((y - (slope * t)) / count), low - spare, high + spare);
    }
}
