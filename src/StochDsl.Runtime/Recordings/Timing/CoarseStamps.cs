namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>Stamps that tick more slowly than the rows come, as when a spreadsheet has dropped the seconds. Equal ones are then no repeats.</summary>
internal static class CoarseStamps
{
    private const int FewestTicks = 5;

    /// <summary>Whether rows that differ share their stamps, and those do not tick evenly. Then they mark something else, such as a batch.</summary>
    public static bool MarkSomethingElse(Readings readings) =>
        Ticks(readings) is int[] starts && 3 * (starts.Length - 1) < 2 * readings.Count && !AreEven(readings, starts);

    /// <summary>The rows with times of their own within their ticks, or null if the stamps are not coarse.</summary>
    public static Readings? Spread(Readings readings)
    {
        if (Ticks(readings) is not int[] starts || !AreEven(readings, starts))
        {
            return null;
        }

        double[] stamps = readings.Times, times = new double[stamps.Length];
        double tick = Cadence.Usual(stamps);
        int[] sizes = [.. starts.Zip(starts.Skip(1), (from, to) => to - from)];
        int usual = sizes[1..^1].Order().ElementAt((sizes.Length - 2) / 2);
        double step = tick / sizes[1..^1].Where(size => Math.Abs(size - usual) <= 1 + (usual / 20)).Average();
        bool Follows(int group) => group > 0 && group < sizes.Length && (stamps[starts[group]] - stamps[starts[group] - 1]) / tick is > 0 and < 1.5;
        for (int group = 0; group < sizes.Length; group++)
        {
            (int first, int size, double from) = (starts[group], sizes[group], stamps[starts[group]]);
            double to = Follows(group + 1) ? stamps[starts[group + 1]] : from + tick;

            // At the usual rate the rows go on from those before. A tick in which logging began or ended is partly filled.
            bool isUsual = Math.Abs(size - usual) <= 1 + (usual / 20) || (size < usual && !(Follows(group) && Follows(group + 1)));
            double pace = isUsual ? Math.Min(step, 0.999 * (to - from) / Math.Max(size - 1, 1)) : (to - from) / size;
            double latest = Math.Max(from, to - ((size - 1) * pace) - (0.001 * (to - from)));
            double start = !isUsual ? from : Math.Clamp(Follows(group) ? times[first - 1] + step : to - (size * pace), from, latest);
            for (int i = 0; i < size; i++)
            {
                times[first + i] = start + (i * pace);
            }
        }

        return readings with { Times = times };
    }

    private static bool AreEven(Readings readings, int[] starts) => starts.Length > FewestTicks && Cadence.Evenness(readings.Times, 0.5) >= 0.7;

    /// <summary>The first row of each stamp, and then the number of rows. Null unless rows with one stamp often differ.</summary>
    private static int[]? Ticks(Readings readings)
    {
        if (Moves.Of(readings.Times).Level == 0)
        {
            return null;
        }

        int[] starts = [.. Enumerable.Range(0, readings.Count).Where(i => i == 0 || readings.Times[i] != readings.Times[i - 1]), readings.Count];
        (int shared, int differing) = (0, 0);
        for (int group = 0; group + 1 < starts.Length; group++)
        {
            bool differs = false;
            for (int i = starts[group] + 1; i < starts[group + 1] && !differs; i++)
            {
                differs = readings.Conflict(i - 1, i);
            }

            (shared, differing) = (shared + (starts[group + 1] - starts[group] > 1 ? 1 : 0), differing + (differs ? 1 : 0));
        }

        return 10 * differing > shared && 30 * differing > starts.Length && (differing > 2 || 2 * differing >= starts.Length - 1) ? starts : null;
    }
}
