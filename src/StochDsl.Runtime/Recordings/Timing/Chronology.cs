namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>Puts rows in order of time, one for each moment.</summary>
internal sealed class Chronology(Treatment treatment)
{
    /// <summary>Runs of strictly rising time. A clock that starts again begins another run, and exports that overlap become one.</summary>
    public List<Readings> Order(IEnumerable<Readings> series) =>
        JoinExports([.. DaylightSaving.Undo([.. series.Select(Timed).Where(readings => readings.Count > 0).Select(OldestFirst)], treatment).SelectMany(Runs)]);

    private static int[] Descents(double[] times) => [.. Enumerable.Range(1, times.Length - 1).Where(i => times[i] < times[i - 1])];

    private static Readings Timed(Readings readings) =>
        Array.TrueForAll(readings.Times, double.IsFinite) ? readings : readings.Take([.. Enumerable.Range(0, readings.Count).Where(i => double.IsFinite(readings.Times[i]))]);

    /// <summary>The rows by time, and those of one time as they stood. Null if they are of separate runs over the same times.</summary>
    private static Readings? Interleave(Readings readings, int[] descents, bool mustRepeat)
    {
        int[] order = [.. Enumerable.Range(0, readings.Count).OrderBy(i => readings.Times[i])];
        if (!mustRepeat && Moves.Of(readings.Times).IsShuffled)
        {
            return readings.Take(order);
        }

        int RunOf(int row) => Array.BinarySearch(descents, row) is int found && found < 0 ? ~found : found + 1;
        (double near, int repeats, int clashes) = (Cadence.Usual(readings.Times) / 2, 0, 0);
        for (int i = 1; i < order.Length; i++)
        {
            double distance = readings.Times[order[i]] - readings.Times[order[i - 1]];
            if (!(distance > near) && RunOf(order[i]) != RunOf(order[i - 1]))
            {
                bool same = distance == 0 && !readings.Conflict(order[i - 1], order[i]);
                (repeats, clashes) = (repeats + (same ? 1 : 0), clashes + (same ? 0 : 1));
            }
        }

        return (clashes > 2 * (descents.Length + 1) && 10 * clashes > repeats) || (mustRepeat && repeats <= clashes) ? null : readings.Take(order);
    }

    private Readings OldestFirst(Readings readings)
    {
        if (!Moves.Of(readings.Times).IsBackwards)
        {
            return readings;
        }

        treatment.Add(Deed.Reversed, readings, 0);
        return readings.Take([.. Enumerable.Range(0, readings.Count).Reverse()]);
    }

    private IEnumerable<Readings> Runs(Readings readings)
    {
        readings = CoarseStamps.Spread(readings) ?? Merge(readings);
        if (Descents(readings.Times) is not [int first, ..] descents)
        {
            return [readings];
        }

        Readings? sorted = Interleave(readings, descents, mustRepeat: false);
        treatment.Add(sorted is null ? Deed.Restarted : Deed.Sorted, readings, first, descents.Length);
        return sorted is null ? descents.Prepend(0).Zip(descents.Append(readings.Count), (from, to) => readings.Take(from..to)) : [Merge(sorted)];
    }

    /// <summary>Neighbours with one time become one row. Where they disagree, the later has corrected the earlier.</summary>
    private Readings Merge(Readings readings)
    {
        if (Moves.Of(readings.Times).Level == 0)
        {
            return readings;
        }

        Readings merged = readings.Take([.. Enumerable.Range(0, readings.Count).Where(i => i == 0 || readings.Times[i] != readings.Times[i - 1])]);
        for (int i = 1, row = 0; i < readings.Count; i++)
        {
            if (readings.Times[i] != readings.Times[i - 1])
            {
                row++;
                continue;
            }

            bool adds = false;
            for (int signal = 0; signal < readings.Values.Length; signal++)
            {
                if (readings.Values[signal] is double[] values && double.IsFinite(values[i]))
                {
                    adds |= !double.IsFinite(merged.Values[signal]![row]);
                    merged.Values[signal]![row] = values[i];
                }
            }

            bool corrects = readings.Conflict(i - 1, i);
            treatment.Add(corrects ? Deed.Corrected : Deed.Repeated, readings, i, corrects || !adds ? 1 : 0);
        }

        return merged;
    }

    /// <summary>Dated runs of the same signals that share rows become one, in the place of the first.</summary>
    private List<Readings> JoinExports(Readings?[] runs)
    {
        foreach (var alike in Enumerable.Range(0, runs.Length).Where(i => runs[i]!.Clock.IsDated).GroupBy(i => runs[i]!.Signals).ToArray())
        {
            List<List<int>> chains = [];
            double end = double.NegativeInfinity;
            foreach (int i in alike.OrderBy(i => runs[i]!.Times[0]))
            {
                chains.AddRange(runs[i]!.Times[0] > end ? [[]] : []);
                chains[^1].Add(i);
                end = Math.Max(end, runs[i]!.Times[^1]);
            }

            foreach (List<int> chain in chains.Where(chain => chain.Count > 1))
            {
                int rows = 0;
                if (Interleave(Readings.Concat([.. chain.Select(i => runs[i]!)]), [.. chain.SkipLast(1).Select(i => rows += runs[i]!.Count)], mustRepeat: true) is Readings whole)
                {
                    chain.ForEach(i => runs[i] = null);
                    runs[chain.Min()] = Merge(whole);
                }
            }
        }

        return [.. runs.OfType<Readings>()];
    }
}
