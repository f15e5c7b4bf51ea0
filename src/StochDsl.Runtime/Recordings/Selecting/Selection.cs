using StochDsl.Runtime.Generated;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Selecting;

/// <summary>Takes a problem's rows and columns from a recording.</summary>
internal static class Selection
{
    private const int ReportedGaps = 10;

    /// <summary>The signals in the order that samples number them.</summary>
    public static ColumnChoice[] Signals(DataSettings settings) => [.. settings.Drivers, .. settings.Outputs, .. settings.Disturbances];

    public static Samples Select(Recording recording, DataSettings settings)
    {
        int first = settings.FirstRow - 1, end = settings.LastRow ?? recording.Rows;
        if (first < 0 || end > recording.Rows || (first >= end && (first > 0 || recording.Rows > 0)))
        {
            throw new RecordingException(Fault.RowsOutside, new Place(recording.Name),
                $"Rows {Figure(settings.FirstRow)}..{Figure(end)} are asked for, but the recording has {Count(recording.Rows, "row")} of data. Change `rows`.");
        }

        var choices = Signals(settings);
        var stretches = new List<Stretch>();
        int before = 0;
        foreach (var experiment in recording.Experiments)
        {
            int from = Math.Max(first, before), to = Math.Min(end, before + experiment.Rows);
            if (from < to)
            {
                stretches.Add(new(experiment, Columns(experiment, choices), from - before, to - from, from - first));
            }

            before += experiment.Rows;
        }

        double[][] signals = [.. choices.Select((_, signal) => Values(stretches, signal, end - first))];
        return new Samples(signals, settings.Drivers.Count, settings.Outputs.Count, stretches, new Place(recording.Name));
    }

    /// <summary>One warning for each run of gaps in a used column, up to a few, and what the reader skipped.</summary>
    public static List<RecordingWarning> Warnings(Samples samples)
    {
        var warnings = samples.Stretches.SelectMany(stretch => stretch.Experiment.Warnings).ToList();
        int reported = 0;
        foreach (var stretch in samples.Stretches)
        {
            for (int row = stretch.Start; stretch.Contains(row); row++)
            {
                int start = row;
                while (stretch.Contains(row) && !samples.IsWhole(row, 1))
                {
                    row++;
                }

                if (row > start && reported++ < ReportedGaps)
                {
                    warnings.Add(Gap(samples, stretch, start, row - start));
                }
            }
        }

        if (reported > ReportedGaps)
        {
            int rows = samples.Rows - samples.WindowEnds(1).Length;
            warnings.Add(new(Fault.Gap, new Place(samples.Stretches[0].Experiment.Name),
                $"There are {reported} gaps in all, which take {rows} of {samples.Rows} rows. Repair the cells if too little is left."));
        }

        return warnings;
    }

    private static RecordingWarning Gap(Samples samples, Stretch stretch, int row, int length)
    {
        int signal = Enumerable.Range(0, stretch.Columns.Length).First(i => double.IsNaN(samples.Signal(i)[row]));
        int column = stretch.Columns[signal], own = stretch.First + row - stretch.Start;
        return new(Fault.Gap, stretch.PlaceOf(row, signal),
            $"The cell in row {own + 1} of column {Quote(stretch.Experiment.NameOf(column))} {stretch.Experiment.Columns[column].WhyGap(own)}. " +
            $"It leaves a gap of {Count(length, "row")}, which no window spans; correct the cell to use it.");
    }

    private static int[] Columns(Experiment experiment, ColumnChoice[] choices)
    {
        int[] columns = Array.ConvertAll(choices, choice => ColumnLookup.Find(
            experiment, choice, alone: choices.Count(other => other.Signal.Split('[')[0] == choice.Signal.Split('[')[0]) == 1));
        for (int i = 0; i < columns.Length; i++)
        {
            int other = Array.IndexOf(columns, columns[i]);
            if (other < i)
            {
                throw new RecordingException(Fault.SharedColumn, new Place(experiment.Name, experiment.Header.Line, columns[i] + 1),
                    $"{Quote(choices[other].Signal)} and {Quote(choices[i].Signal)} are both read from column {Quote(experiment.NameOf(columns[i]))}. Give each its own with `column`.");
            }
        }

        return columns;
    }

    private static double[] Values(List<Stretch> stretches, int signal, int rows)
    {
        double[] Source(Stretch stretch) => stretch.Experiment.Columns[stretch.Columns[signal]].Values!;
        if (stretches is [{ First: 0 } only])
        {
            return Source(only);
        }

        double[] values = new double[rows];
        stretches.ForEach(stretch => Array.Copy(Source(stretch), stretch.First, values, stretch.Start, stretch.Count));
        return values;
    }
}
