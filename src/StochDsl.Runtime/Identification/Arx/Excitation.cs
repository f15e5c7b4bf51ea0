using System.Collections.Immutable;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Arx;

/// <summary>Persistent excitation: the depth to which the Hankel matrix of inputs and measured disturbances has full row rank.</summary>
internal static class Excitation
{
    private const double Tolerance = 1e-9;

    /// <summary>Multiplications spent on one depth. A longer recording is thinned, which can only lower the order found.</summary>
    private const double Effort = 1e9;

    /// <summary>The order that the fundamental lemma asks for: states, predicted steps and lag. The states are at most lag times outputs.</summary>
    public static int Needed(DataSettings settings, int predictedSteps) =>
        (int)Math.Min(int.MaxValue, ((long)settings.Lag * settings.Outputs.Count) + predictedSteps + settings.Lag);

    /// <summary>The order of excitation, or <paramref name="most"/> if it is at least that.</summary>
    /// <param name="isIdle">Says which signals need not move.</param>
    public static int Order(SignalTable samples, int most, Func<int, bool>? isIdle = null)
    {
        ImmutableArray<double>[] signals =
        [
            .. from signal in Enumerable.Range(0, samples.Signals)
               where samples.Shape.OutputOf(signal) is null && isIdle?.Invoke(signal) is not true
               select samples.Signal(signal),
        ];
        if (signals.Length == 0)
        {
            return most;
        }

        int low = 0, high = Math.Min(most, samples.Rows / signals.Length);
        for (int depth = high; low < high; depth = (low + high + 1) / 2)
        {
            (low, high) = HasFullRank(samples, signals, depth) ? (depth, high) : (low, depth - 1);
        }

        return low;
    }

    private static bool HasFullRank(SignalTable samples, ImmutableArray<double>[] signals, int depth)
    {
        int width = depth * signals.Length;
        var ends = DistinctWindows(samples, signals, depth);
        if (ends.Count < width)
        {
            return false;
        }

        // More windows never lower the rank, so a few from all over the recording usually settle it.
        int few = Math.Min(ends.Count, 2 * width), many = (int)Math.Min(ends.Count, Effort / width / width);
        return AreIndependent(signals, depth, ends, few) || (many > few && AreIndependent(signals, depth, ends, many));
    }

    /// <summary>The whole windows that differ from the one before: a step test has few.</summary>
    private static List<int> DistinctWindows(SignalTable samples, ImmutableArray<double>[] signals, int depth)
    {
        var ends = new List<int>();
        for (int row = 0, changed = 0; row < samples.Rows; row++)
        {
            foreach (ImmutableArray<double> signal in signals)
            {
                changed = row > 0 && signal[row] != signal[row - 1] ? row : changed;
            }

            if (samples.IsWhole(row + 1 - depth, depth) && (row - changed < depth || !samples.IsWhole(row - depth, depth + 1)))
            {
                ends.Add(row);
            }
        }

        return ends;
    }

    private static bool AreIndependent(ImmutableArray<double>[] signals, int depth, List<int> ends, int count)
    {
        var factor = new TriangularFactor(depth * signals.Length);
        double[] window = new double[depth * signals.Length];

        // Runs of neighbours, so that thinning cannot fall in step with a periodic signal.
        int run = Math.Min(count, 2 * depth), runs = (count + run - 1) / run;
        for (int i = 0; i < count; i++)
        {
            int end = ends[i + (int)((long)(ends.Count - count) * (i / run) / Math.Max(1, runs - 1))];
            for (int s = 0; s < signals.Length; s++)
            {
                signals[s].CopyTo(end + 1 - depth, window, s * depth, depth);
            }

            factor.Add(window);
        }

        return factor.Finish().Select((column, j) => Math.Abs(column[j]) > Tolerance * Vectors.Norm(column)).All(independent => independent);
    }
}
