namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>All signals, a row a step, with NaN at the gaps.</summary>
/// <param name="Values">By signal and row.</param>
/// <param name="Origins">By signal and row: the row of the recording that the value comes from. Where it was not in the file, the complement of a row near it.</param>
internal sealed record StepTable(double[][] Values, int[][] Origins, IReadOnlyList<Stretch> Stretches)
{
    public int Rows => Values[0].Length;

    public static StepTable Concat(IReadOnlyList<StepTable> tables, int signals)
    {
        int rows = 0;
        int[] starts = [.. tables.Select(table => (rows += table.Rows) - table.Rows)];
        T[][] Joined<T>(Func<StepTable, T[][]> part) => [.. Enumerable.Range(0, signals).Select(signal => tables.SelectMany(table => part(table)[signal]).ToArray())];
        return tables.Count == 1 ? tables[0] : new(Joined(table => table.Values), Joined(table => table.Origins),
            [.. tables.SelectMany((table, i) => table.Stretches.Select(stretch => stretch with { Start = stretch.Start + starts[i] }))]);
    }

    /// <param name="step">The seconds between rows.</param>
    public StepTable Take(int first, int end, double step) => first == 0 && end == Rows ? this : new(
        Array.ConvertAll(Values, values => values[first..end]),
        Array.ConvertAll(Origins, origins => origins[first..end]),
        [
            .. from stretch in Stretches
               let start = Math.Max(stretch.Start, first)
               let count = Math.Min(stretch.Start + stretch.Count, end) - start
               where count > 0
               select new Stretch(start - first, count, stretch.Time + ((start - stretch.Start) * step)),
        ]);
}
