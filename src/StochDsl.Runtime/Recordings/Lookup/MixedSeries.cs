using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Lookup;

/// <summary>Refuses a signal whose readings come from two devices by turns, which only another column tells apart.</summary>
internal static class MixedSeries
{
    private const int FewestRows = 10, MostDevices = 10_000;

    /// <param name="times">By row of the file.</param>
    public static void Check(Source source, double[] times)
    {
        Experiment experiment = source.Experiment;
        int[]? rows = null;
        foreach (int index in Enumerable.Range(0, experiment.Columns.Count).Where(i => i != source.Column))
        {
            (Column column, string name) = (experiment.Columns[index], experiment.NameOf(index));
            bool isText = column.Labels?.Texts.Count > Labels.FirstText + 1 && LongForm.HoldsNames(experiment, index);
            bool names = Headings.IsName(name) ? isText || (column.Values is not null && name.EndsWith("id", StringComparison.OrdinalIgnoreCase)) : isText && source.Rows is not null;
            if (!names || Headings.IsDescription(name))
            {
                continue;
            }

            rows ??= [.. Enumerable.Range(0, source.Count).Select(source.RowOf).Where(row => !double.IsNaN(source.Cells.Values![row] + times[row]))];
            double KeyOf(int row) => isText ? column.Labels!.Ids[row] : column.Values![row];
            if (Commonest(rows, KeyOf) is [var first, var second] && second.Value >= FewestRows && (!isText || Math.Min(first.Key, second.Key) >= Labels.FirstText))
            {
                double[] turns = [.. rows.Where(row => KeyOf(row) == first.Key || KeyOf(row) == second.Key).OrderBy(row => times[row]).Select(KeyOf)];
                if (2 * turns.Zip(turns.Skip(1)).Count(pair => pair.First != pair.Second) >= second.Value)
                {
                    string Text(double key) => isText ? column.Labels!.Texts[(int)key] : Contracts.Format.Figure(key, 15);
                    throw new RecordingException(Fault.MixedSeries, experiment.PlaceOf(Array.Find(rows, row => KeyOf(row) == second.Key), index),
                        $"The readings of {Quote(source.Name)} come from both {Quote(Text(first.Key))} and {Quote(Text(second.Key))} in column {Quote(name)}. " +
                        $"Say which with `column`, as in \"{source.Name}, {Text(first.Key)}\".");
                }
            }
        }
    }

    private static KeyValuePair<double, int>[] Commonest(int[] rows, Func<int, double> keyOf)
    {
        Dictionary<double, int> counts = [];
        for (int i = 0; i < rows.Length && counts.Count < MostDevices; i++)
        {
            System.Runtime.InteropServices.CollectionsMarshal.GetValueRefOrAddDefault(counts, keyOf(rows[i]), out _)++;
        }

        return [.. counts.OrderByDescending(count => count.Value).Take(2)];
    }
}
