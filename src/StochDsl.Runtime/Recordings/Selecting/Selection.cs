using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Lookup;
using StochDsl.Runtime.Recordings.Timing;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Selecting;

/// <summary>Takes a problem's signals from a recording, a row a step.</summary>
internal static class Selection
{
    /// <exception cref="RecordingException">The recording does not hold the signals, or their times cannot be used.</exception>
    public static Samples Select(Recording recording, DataSettings settings)
    {
        if (recording.Experiments.All(experiment => experiment.IsJournal))
        {
            settings = settings with { FirstRow = 1, LastRow = null };
        }

        // `rows` counts the file's rows where they are the steps, and otherwise those of the grid.
        (int first, int end) = settings.SampleSeconds is null ? Rows(recording.Name, recording.Rows, settings) : (0, recording.Rows);
        LogFiles files = new(recording, settings, first, end);
        Treatment treatment = new((clock, origin) => files.PlaceOf(origin, file => file.Experiment == clock.Experiment ? clock.Column : file.Clocks.FirstOrDefault()?.Column));
        RowsAsSteps steps = new(files, treatment);
        RowsOnGrid? grid = files.All.FindAll(files.IsResampled) is { Count: > 0 } timed ? new(timed, settings, treatment) : null;
        StepTable table = StepTable.Concat([.. grid?.Tables ?? [], .. steps.Tables(files.All.FindAll(file => !files.IsResampled(file)))], settings.Signals.Count);
        if (settings.SampleSeconds is double sample)
        {
            (first, end) = Rows(recording.Name, table.Rows, settings);
            table = table.Take(first, end, sample);
        }

        IReadOnlyList<Contribution> Contributions() =>
        [
            .. from signal in Enumerable.Range(0, settings.Signals.Count).Except(files.Unrecorded)
               from file in files.All
               where file.Sources[signal] is not null
               select Contribution(file, signal, settings.Signals[signal].Signal, files.IsResampled(file) ? grid!.Method(signal) : "a row a step"),
        ];
        Provenance provenance = new([.. settings.Signals.Select(choice => choice.Signal)], files, table.Origins, settings.SampleSeconds ?? steps.Step, treatment.Warning(resampled: grid is not null), Contributions);
        return new Samples(table.Values, settings.Drivers.Count, settings.Outputs.Count, table.Stretches, new Place(recording.Name), provenance);
    }

    /// <summary>What the reader skipped, what was done because of the times, and the gaps.</summary>
    public static List<RecordingWarning> Warnings(Samples samples) =>
        [.. samples.Provenance.Files.All.SelectMany(file => file.Warnings), .. samples.Provenance.Treatment is RecordingWarning treatment ? [treatment] : (RecordingWarning[])[], .. GapWarnings.Of(samples)];

    /// <summary>Adds to a complaint of too few rows why they are fewer than the file's.</summary>
    public static RecordingException Explain(RecordingException shortage, Samples samples) => shortage.Adding(
        (samples.Provenance.Treatment is RecordingWarning treatment ? $" {treatment.Description}" : "") + GapWarnings.Advice(samples));

    private static (int First, int End) Rows(string file, int rows, DataSettings settings)
    {
        (int first, int end) = (settings.FirstRow - 1, settings.LastRow ?? rows);
        return first < 0 || end > rows || (first >= end && (first > 0 || rows > 0))
            ? throw new RecordingException(Fault.RowsOutside, new Place(file),
                $"Rows {Figure(settings.FirstRow)}..{Figure(end)} are asked for, but the recording has {Count(rows, "row")} of data{(settings.SampleSeconds is null ? "" : " at the declared `sample`")}. Change `rows`.")
            : (first, end);
    }

    private static Contribution Contribution(LogFile file, int signal, string name, string method)
    {
        Source source = file.Sources[signal]!;
        (int first, int count) = source.Rows is null ? file.Selected : (0, source.Count);
        int[] rows = [.. Enumerable.Range(first, count).Where(i => double.IsFinite(file.Values[signal]![i])).Select(source.RowOf)];
        double interval = file.Clocks.Length > 0 && file.ClockOf(source) is { Base: not TimeBase.Count } clock ? Cadence.Median([.. rows.Select(row => clock.Times[row]).Order()]) : double.NaN;
        return new(name, file.Experiment.Name, source.Name, rows.Length, interval, method);
    }
}
