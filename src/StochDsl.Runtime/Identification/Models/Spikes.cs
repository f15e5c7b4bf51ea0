using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>Tells a reading that stands out from one at which a smooth signal merely turns.</summary>
internal static class Spikes
{
    /// <summary>A spike of size s bends a signal by s, -2s and s. Each bend must show at least this share of that.</summary>
    private const double LeastShare = 0.4;

    /// <summary>A reading that is off by no more than so many of the sensor's least steps may be its rounding.</summary>
    private const double RoundingSteps = 1.5;

    /// <summary>More faulty readings in a row cannot be told from a move of the plant.</summary>
    private const int LongestBurst = 3;

    /// <summary>Names the first of the readings that were taken as faulty.</summary>
    public static RecordingWarning Warning(Samples samples, DataSettings settings, int row, int signal, int count) =>
        new(Fault.Repaired, samples.Provenance.PlaceOf(row, signal),
            $"{Quote(settings.Signals[signal].Signal)} is {Figure(samples.Signal(signal)[row])} here, " +
            "which the rows around it do not bear out, " +
            $"so it was taken as a faulty reading{(count > 1 ? $", like {Count(count - 1, "other")}" : "")}. " +
            "Check the sensor. In service, pass NaN for such a reading.");

    /// <summary>As <see cref="At"/>, for a reading with all its neighbours, and a size beyond the signal's usual move.</summary>
    public static bool IsClear(ReadOnlySpan<double> series, int row, double size)
    {
        bool isSurrounded = row >= 2 && row + 2 < series.Length && Magnitude.AreUsable(series.Slice(row - 2, 5));
        return isSurrounded && At(series, row, size) && Math.Abs(size) > LeastFault(series);
    }

    /// <summary>
    /// Whether a reading lies off the median of those around it by about a size. A few in a row may, and gaps are passed over.
    /// </summary>
    public static bool IsOffMedian(ReadOnlySpan<double> series, int row, double size)
    {
        List<double> around = [series[row]];
        foreach (int side in (ReadOnlySpan<int>)[-1, 1])
        {
            int enough = around.Count + LongestBurst;
            for (int other = row + side; other >= 0 && other < series.Length && around.Count < enough; other += side)
            {
                if (double.IsFinite(series[other]))
                {
                    around.Add(series[other]);
                }
            }
        }

        double off = series[row] - around.Order().ElementAt(around.Count / 2);
        return off / size > LeastShare && Math.Abs(off) > LongestBurst * LeastFault(series);
    }

    /// <summary>Without noise, any small flaw of a model lies many standard errors out. A fault must exceed this besides.</summary>
    public static double LeastFault(ReadOnlySpan<double> series)
    {
        double least = double.PositiveInfinity, sum = 0;
        int count = 0;
        for (int row = 1; row < series.Length; row++)
        {
            if (Math.Abs(series[row] - series[row - 1]) is > 0 and double move)
            {
                least = Math.Min(least, move);
                sum += move;
                count++;
            }
        }

        return count > 0 ? Math.Max(RoundingSteps * least, sum / count) : 0;
    }

    /// <summary>Whether the reading in a row lies off its neighbours by about a size. Beside a gap or an end, any may.</summary>
    public static bool At(ReadOnlySpan<double> series, int row, double size)
    {
        if (row < 2 || row + 2 >= series.Length)
        {
            return true;
        }

        double before = (series[row - 2] - (2 * series[row - 1]) + series[row]) / size;
        double own = (series[row - 1] - (2 * series[row]) + series[row + 1]) / (-2 * size);
        double after = (series[row] - (2 * series[row + 1]) + series[row + 2]) / size;
        return !(Math.Min(own, Math.Min(before, after)) < LeastShare);
    }
}
