using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Lookup;
using StochDsl.Runtime.Recordings.Resampling;
using StochDsl.Runtime.Recordings.Timing;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Selecting;

/// <summary>Joins the files of a problem with <c>sample</c>, and resamples each experiment in them.</summary>
internal sealed class RowsOnGrid
{
    private readonly Resampler[] experiments;

    public RowsOnGrid(List<LogFile> files, DataSettings settings, Treatment treatment)
    {
        Readings[] series = [.. files.SelectMany(file => file.Series()).Select(OwnRows)];
        foreach (Readings readings in series)
        {
            int[] untimed = [.. Enumerable.Range(0, readings.Count).Where(row => double.IsNaN(readings.Times[row]) && readings.HasValue(row))];
            treatment.Add(Deed.Untimed, readings, untimed.FirstOrDefault(), untimed.Length);
        }

        experiments = [.. Joining.Groups(new Chronology(treatment).Order(series)).Select(group => new Resampler(Whole(group, settings), settings, treatment))];
        Place place = new(files[0].Experiment.Name);
        string sample = Format.Duration(settings.SampleSeconds!.Value);
        if (!(experiments.Sum(experiment => experiment.MostRows) <= Math.Min(Limits.Rows, Limits.Cells / settings.Signals.Count)))
        {
            throw new RecordingException(Fault.TooLarge, place, $"At a step of {sample} the log has more than {Limits.Rows} rows or {Limits.Cells} cells. Make `sample` longer, or the log shorter.");
        }

        Tables = [.. experiments.Select(experiment => experiment.Table())];
        if (Tables.Sum(table => table.Rows) == 0)
        {
            throw new RecordingException(Fault.NoCommonTime, place, $"At a step of {sample}, no two rows have all signals: {(experiments.Length > 0 ? experiments[0].Extents() : "no reading has a time")}. " +
                $"The signals must cover the same time, and an output must be logged at least every third step. {treatment.Warning(resampled: true)?.Description}".TrimEnd());
        }
    }

    public List<StepTable> Tables { get; }

    /// <inheritdoc cref="Resampler.Method"/>
    public string Method(int signal) => experiments[0].Method(signal);

    /// <summary>A log in long form may have columns that only some of its names fill. The rows of the others are none of theirs.</summary>
    private static Readings OwnRows(Readings readings) => LongForm.NameColumn(readings.Clock.Experiment) is null ? readings
        : readings.Take([.. Enumerable.Range(0, readings.Count).Where(row => Array.Exists(readings.Values, values => values is not null && values[row] != CellValues.Blank))]);

    private static List<Readings> Whole(List<Readings> group, DataSettings settings)
    {
        int absent = Enumerable.Range(0, settings.Signals.Count).FirstOrDefault(signal => group.TrueForAll(run => run.Values[signal] is null), -1);
        Clock clock = group[0].Clock;
        return absent < 0 ? group : throw new RecordingException(Fault.NoCommonTime, new Place(clock.Experiment.Name),
            $"Nothing gives {Quote(settings.Signals[absent].Signal)} for the rows from {clock.Moment(group[0].Times[0])} to {clock.Moment(group[0].Times[^1])}. " +
            "Files are joined only if all have dates, all have times of day, or all count from one start. Write their times alike.");
    }
}
