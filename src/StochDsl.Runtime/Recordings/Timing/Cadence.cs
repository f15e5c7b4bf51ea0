using MathNet.Numerics.Statistics;

namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>Tells a logger's jitter from lost rows and from other rates. A stamp that is late is made up for by the next ones; a lost row shifts all that follow.</summary>
internal static class Cadence
{
    /// <summary>In place of a number of steps: the interval belongs to another rate, or is too short to be a step.</summary>
    public const int Foreign = -1;

    /// <summary>The share of a step by which an interval may be off and still be a usual one.</summary>
    private const double Jitter = 0.25;

    /// <summary>Rates that differ by less are one.</summary>
    private const double SameRate = 0.1;

    /// <summary>The rows to each side that a shift and a rate are judged on.</summary>
    private const int Side = 7;

    private const int MostSampled = 20_000;

    /// <summary>No model is learned from fewer steps.</summary>
    private const int FewestSteps = 20;

    /// <summary>Whether the times span too few steps to learn from.</summary>
    public static bool IsTooShort(double[] times, double step) =>
        times.Where(double.IsFinite).Max() - times.Where(double.IsFinite).Min() < FewestSteps * step;

    /// <summary>The commonest interval, whichever way the times run, or NaN if they never move.</summary>
    public static double Usual(params double[][] series)
    {
        double[] sorted = Intervals(series);
        (int first, int count) = (0, 0);
        for (int from = 0, to = 0; from < sorted.Length; from++)
        {
            while (to < sorted.Length && sorted[to] * (1 - Jitter) <= sorted[from] * (1 + Jitter))
            {
                to++;
            }

            (first, count) = to - from > count ? (from, to - from) : (first, count);
        }

        double[] Around(double centre, double share) => Array.FindAll(sorted, interval => Math.Abs(interval - centre) < share * centre);
        double usual = count == 0 ? double.NaN : Middle(Around(Middle(Around(sorted[first + (count / 2)], 2 * Jitter)), 2 * Jitter));

        // Under wide jitter the mean is far steadier, as the errors of neighbouring intervals cancel.
        return Around(usual, 3 * Jitter) is { Length: > 0 } near && 3 * Around(usual, Jitter / 5).Length < near.Length ? near.Average() : usual;
    }

    /// <summary>The median interval, or NaN.</summary>
    public static double Median(double[] times) => Middle(Intervals([times]));

    /// <summary>The share of the intervals that are near the commonest.</summary>
    public static double Evenness(double[] times, double tolerance = Jitter)
    {
        (double usual, double[] intervals) = (Usual(times), Intervals([times]));
        return intervals.Length == 0 ? 0 : (double)intervals.Count(interval => Math.Abs(interval - usual) <= tolerance * usual) / intervals.Length;
    }

    /// <summary>For each of the rising times, how many steps it lies after the one before: 1, more after an outage, or <see cref="Foreign"/>. The first has 1.</summary>
    public static int[] Steps(double[] times, double step)
    {
        (int[] steps, double scatter) = (new int[times.Length], Scatter(times));
        for (int i = 0; i < steps.Length; i++)
        {
            double length = i == 0 ? 1 : (times[i] - times[i - 1]) / step;

            // Near the ends, a shift rests on few stamps, and must be larger than their jitter.
            double least = 0.5 + Math.Min(0.3, scatter / step / Math.Max(1, Math.Min(i, steps.Length - i) / 2));
            bool isOff = Math.Abs(length - 1) > 0.5 && Shift(times, i, step, Math.Sign(length - 1)) > least;
            steps[i] = !isOff ? 1 : length < 1 ? Foreign : (int)Math.Min(Math.Round(length), int.MaxValue);
        }

        // Three outages in a row are a slower rate.
        for (int first = 1, end; first < steps.Length; first = end + 1)
        {
            end = steps.AsSpan(first).IndexOf(1) is >= 0 and int length ? first + length : steps.Length;
            steps.AsSpan(first, end - first >= 3 ? end - first : 0).Fill(Foreign);
        }

        double tolerance = Math.Max(SameRate * step, 4 * scatter / Math.Sqrt(2 * Side));
        for (int first = 1, end; first < steps.Length; first = end + 1)
        {
            end = steps.AsSpan(first).IndexOfAnyExcept(1) is >= 0 and int length ? first + length : steps.Length;
            for (int i = first; i < end && end - first >= Side - 1; i++)
            {
                (int from, int to) = (Math.Max(first, i - Side), Math.Min(end - 1, i + Side));
                double excess = ((times[to] - times[from - 1]) / (to - from + 1)) - step;
                steps[i] = Math.Abs(excess) > tolerance && Math.Sign(excess) * (Median(times[(from - 1)..(to + 1)]) - step) > tolerance ? Foreign : 1;
            }
        }

        return steps;
    }

    private static double Middle(double[] sorted) => sorted.Length == 0 ? double.NaN : sorted[(sorted.Length - 1) / 2];

    /// <summary>The lengths of the intervals that have one, in order of length. Of a long series, runs from all its parts.</summary>
    private static double[] Intervals(double[][] series)
    {
        const int run = 50;
        long stride = run * Math.Max(1, series.Sum(times => (long)times.Length) / MostSampled), seen = 0;
        List<double> intervals = [];
        foreach (double[] times in series)
        {
            double last = double.NaN;
            foreach (double time in times.AsSpan())
            {
                if (Math.Abs(time - last) > 0 && seen++ % stride < run)
                {
                    intervals.Add(Math.Abs(time - last));
                }

                last = double.IsNaN(time) ? last : time;
            }
        }

        intervals.Sort();
        return [.. intervals];
    }

    /// <summary>By how many steps the times from this one on have moved one way. The median passes over a few late stamps, and the mean is steadier under jitter.</summary>
    private static double Shift(double[] times, int at, double step, int sign)
    {
        (double Median, double Mean) Lag(int from, int to)
        {
            Span<double> lags = stackalloc double[Side];
            double sum = 0;
            for (int i = from; i < to; i++)
            {
                sum += lags[i - from] = sign * (((times[i] - times[at]) / step) - (i - at));
            }

            lags[..(to - from)].Sort();
            return (lags[(to - from) / 2], sum / (to - from));
        }

        var (before, after) = (Lag(Math.Max(at - Side, 0), at), Lag(at, Math.Min(at + Side, times.Length)));
        return Math.Min(after.Median - before.Median, after.Mean - before.Mean);
    }

    /// <summary>The deviation of one interval, from how neighbours differ, which neither outages nor other rates disturb.</summary>
    private static double Scatter(double[] times) => times.Length < 3 ? 0
        : Enumerable.Range(2, Math.Min(times.Length - 2, MostSampled)).Select(i => Math.Abs(times[i] - (2 * times[i - 1]) + times[i - 2])).Median() * 1.48 / Math.Sqrt(2);
}
