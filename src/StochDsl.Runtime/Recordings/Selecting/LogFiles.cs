using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Lookup;
using StochDsl.Runtime.Recordings.Timing;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Selecting;

/// <summary>The files of a recording that a problem reads. It refuses those that cannot give the problem's signals.</summary>
internal sealed class LogFiles
{
    /// <summary>A sample time in seconds for where the log suggests none.</summary>
    public const double AnySample = 60;

    /// <summary>
    /// In rows: how far the times of two signals may differ without a word, and at all. A logger reads its signals one after the other.
    /// </summary>
    private const double SameRow = 0.5, SameScan = 1.5;

    private readonly DataSettings settings;
    private readonly int[] offsets;

    /// <param name="first">The first row that is selected, counted through all files from 0.</param>
    /// <param name="end">The row after the last.</param>
    public LogFiles(Recording recording, DataSettings settings, int first, int end)
    {
        this.settings = settings;
        bool IsRecorded(ColumnChoice choice) =>
            recording.Experiments.Any(experiment => SignalLookup.Find(experiment, choice, settings.IsAlone(choice)) is not null);
        Unrecorded = [.. Enumerable.Range(0, settings.Drivers.Count)
            .Where(driver => settings.IsIdle(driver) && !IsRecorded(settings.Drivers[driver]))];
        bool Has(Experiment experiment) => settings.Time is ColumnChoice time && (time.Header is null || ColumnLookup.Has(experiment, time, alone: false));
        (bool somewhere, int before) = (recording.Experiments.Any(Has), 0);
        foreach (Experiment experiment in recording.Experiments)
        {
            (int from, int to) = (Math.Max(first - before, 0), Math.Min(end - before, experiment.Rows));
            All.AddRange(from < to ? [new LogFile(experiment, before, from..to, settings, Has(experiment)
                || !somewhere ? settings.Time : null, Unrecorded)] : []);
            before += experiment.Rows;
        }

        offsets = [.. All.Select(file => file.Offset)];
        All.ForEach(RequireSignals);
        Queue<Clock> settled = new(DateOrders.Settle([.. All.SelectMany(file => file.Clocks)]));
        foreach (LogFile file in All)
        {
            file.Clocks = Array.ConvertAll(file.Clocks, _ => settled.Dequeue());
            CheckClocks(file);
        }
    }

    public List<LogFile> All { get; } = [];

    /// <summary>The signals that act on no output, and that no file has.</summary>
    public int[] Unrecorded { get; }

    /// <summary>The file of a row that is counted through all of them.</summary>
    public LogFile Holding(int origin) => All[Math.Max(0, Array.BinarySearch(offsets, origin) is int found && found < 0 ? ~found - 1 : found)];

    public Place PlaceOf(int origin, Func<LogFile, int?> column) => Holding(origin) is var file ? file.Experiment.PlaceOf(origin - file.Offset, column(file) ?? 0) : default;

    /// <summary>Whether a file's rows are brought onto the grid by their times, and not taken as steps.</summary>
    public bool IsResampled(LogFile file) => settings.SampleSeconds is not null && file.Clocks is [{ Base: not TimeBase.Count }, ..];

    /// <summary>The median seconds between the readings of the first output.</summary>
    public double OutputInterval()
    {
        int output = settings.Drivers.Count;
        IEnumerable<Readings> series = All.Where(file => file.Clocks.Length > 0).SelectMany(file => file.Series()).Where(run => run.Values.ElementAtOrDefault(output) is not null);
        return series.Select(run => Cadence.Median([.. run.Times.Where((_, row) => double.IsFinite(run.Values[output]![row])).Order()])).FirstOrDefault(usual => usual > 0, AnySample);
    }

    /// <summary>A clock that is more than so many rows off the file's first, in over a tenth of the rows.</summary>
    private static Clock? Apart(LogFile file, double rows)
    {
        double[] first = file.Clocks[0].Times;
        double near = rows * Cadence.Usual(first);
        return file.Present.Select(file.ClockOf)
            .FirstOrDefault(clock => 10 * clock.Times.Zip(first).Count(pair => Math.Abs(pair.First - pair.Second) > near) > first.Length);
    }

    private void RequireSignals(LogFile file)
    {
        int absent = Array.IndexOf(file.Sources, null);
        int nowhere = Enumerable.Range(0, file.Sources.Length).FirstOrDefault(signal => All.TrueForAll(other => other.Sources[signal] is null), file.Present.Any() ? -1 : 0);
        if (nowhere >= 0)
        {
            // This names a column that is there and empty.
            ColumnChoice choice = settings.Signals[nowhere];
            _ = SignalLookup.Find(file.Experiment, choice, settings.IsAlone(choice));
            throw SignalLookup.Missing(file.Experiment, choice).Adding(All.Count > 1 && file.Present.Any() ? " The other files lack it too." : "");
        }

        if (IsResampled(file) || (absent < 0 && !file.IsLongForm))
        {
            return;
        }

        if (file.IsLongForm && file.Clocks.Length == 0)
        {
            throw new RecordingException(Fault.NoTime, new Place(file.Experiment.Name, file.Experiment.Header.Line),
                $"The log has a row for each signal and time, but no column of times was found among {List([.. file.Experiment.Names])}. Name it with `time` in the data block.");
        }

        throw file.IsLongForm ? NeedsSample(file, "The log has a row for each signal and time")
            : SignalLookup.Missing(file.Experiment, settings.Signals[absent]).Adding(file.Clocks.Length > 0 && settings.SampleSeconds is null
                ? $" To join files that hold different signals, declare the time between steps, such as `{Suggestion()}`."
                : " Files that hold different signals can only be joined by a column of times.");
    }

    private void CheckClocks(LogFile file)
    {
        if (file.Clocks.Length == 0)
        {
            return;
        }

        foreach (Source source in file.Present)
        {
            MixedSeries.Check(source, file.ClockOf(source).Times);
        }

        if (!IsResampled(file) && file.Clocks is [Clock first, _, ..])
        {
            if (Apart(file, SameScan) is not null)
            {
                throw NeedsSample(file, "Each signal has times of its own, and they differ");
            }

            if (Apart(file, SameRow) is Clock late)
            {
                file.Warnings.Add(new RecordingWarning(Fault.UnevenTime, file.Experiment.PlaceOf(0, late.Column),
                    $"The times of {Quote(late.Name)} are about a row off those of {Quote(first.Name)}, " +
                        "but each row is taken as one step. " +
                    $"To align them, declare the time between steps, such as `{Suggestion()}`."));
            }

            file.Clocks = [first];
        }

        if (settings.Time is null && !file.IsLongForm && file.Clocks.Length == 1 && file.Series().Single() is var rows && rows.HasAllSignals && CoarseStamps.MarkSomethingElse(rows))
        {
            // They still tell which way the rows run, if they are dates.
            double[] numbers = [.. Enumerable.Range(0, file.Experiment.Rows).Select(row => (double)-row)];
            file.Clocks = rows.Clock.IsDated && Moves.Of(rows.Times).IsBackwards ? [rows.Clock with { Base = TimeBase.Count, Times = numbers }] : [];
        }
    }

    private RecordingException NeedsSample(LogFile file, string cause) =>
        new(Fault.NeedsSample, new Place(file.Experiment.Name, file.Experiment.Header.Line), $"{cause}, so its rows are no steps. Declare the time between steps, such as `{Suggestion()}`.");

    private string Suggestion() => $"sample {Format.Duration(OutputInterval(), digits: 2)}";
}
