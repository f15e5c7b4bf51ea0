using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Lookup;
using StochDsl.Runtime.Recordings.Timing;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Selecting;

/// <summary>One file of a recording as a problem sees it: where its signals stand, their numbers, and their clocks.</summary>
internal sealed class LogFile
{
    private readonly Range rows;

    /// <param name="offset">The rows of the files before it.</param>
    /// <param name="rows">Those that are selected.</param>
    /// <param name="time">The column that is declared as the time, if any.</param>
    /// <param name="unrecorded">The signals that need no column and have none. They count as 0 wherever the first output is logged.</param>
    public LogFile(Experiment experiment, int offset, Range rows, DataSettings settings, ColumnChoice? time, int[] unrecorded)
    {
        (Experiment, Offset, this.rows) = (experiment, offset, rows);
        IReadOnlyList<ColumnChoice> signals = settings.Signals;
        bool IsAbsent(ColumnChoice choice, int signal) =>
            unrecorded.Contains(signal) || (settings.SampleSeconds is not null && IsUnfilled(choice, settings.IsAlone(choice)));
        Sources = [.. signals.Select((choice, signal) =>
            IsAbsent(choice, signal) ? null : SignalLookup.Find(experiment, choice, settings.IsAlone(choice)))];
        RefuseShared(signals);
        Values = Array.ConvertAll(Sources, source => source is null ? null : CellValues.Read(source, settings.Missing));
        Warnings = [.. experiment.Warnings, .. Sources.SelectMany((source, signal) => source is null ? [] : MissingCodes.Find(source, Values[signal]!, chosen: signal < settings.Inputs.Count, UndeclaredCodes))];
        Warnings.AddRange(Present.Select(Duties.Warning).OfType<RecordingWarning>());
        foreach (int signal in unrecorded)
        {
            Sources[signal] = Sources[settings.Drivers.Count];
            Values[signal] = Sources[signal] is Source beside ? new double[beside.Count] : null;
        }

        if ((!settings.IgnoresTime || experiment.IsJournal) && Present.Any())
        {
            time = experiment.IsJournal ? new ColumnChoice("time", Header: null, Number: 1) : time;
            int[] used = [.. Present.Select(source => source.Column).Distinct()];
            ClockSearch search = new(experiment, used, IsLongForm, settings.SampleSeconds, settings.TimeFormat);
            Clocks = time is ColumnChoice declared ? [search.Declared(declared)] : [.. search.Find()];
            Warnings.AddRange(Clocks.Length == 0 && search.PassedOver() is RecordingWarning warning ? [warning] : []);
            Warnings.AddRange(Clocks.Select(clock => TimeDoubt.Warning(clock)).OfType<RecordingWarning>().Take(1));
        }
    }

    public Experiment Experiment { get; }

    public int Offset { get; }

    /// <summary>By signal; null for those that it does not hold.</summary>
    public Source?[] Sources { get; }

    /// <summary>By signal, for each row of its source.</summary>
    public double[]?[] Values { get; }

    /// <summary>None, one for all signals, or one for each.</summary>
    public Clock[] Clocks { get; set; } = [];

    public List<RecordingWarning> Warnings { get; }

    /// <summary>The numbers that were taken for missing readings without being declared.</summary>
    public List<double> UndeclaredCodes { get; } = [];

    public bool IsLongForm => Present.Any(source => source.Rows is not null);

    public IEnumerable<Source> Present => Sources.OfType<Source>();

    public (int First, int Count) Selected => rows.GetOffsetAndLength(Experiment.Rows);

    public Clock ClockOf(Source source) => Array.Find(Clocks, clock => clock.Column == source.Cells.TimedBy)
        ?? Array.FindLast(Clocks, clock => clock.Column < source.Column)
        ?? Clocks[0];

    /// <summary>The selected rows, with those signals together that share their times.</summary>
    public IEnumerable<Readings> Series()
    {
        foreach (var together in Enumerable.Range(0, Sources.Length).Where(signal => Sources[signal] is not null).GroupBy(signal => (Clock: ClockOf(Sources[signal]!), Sources[signal]!.Rows)))
        {
            (Clock clock, int[]? own) = together.Key;
            Readings all = new(
                clock,
                own is null ? clock.Times : Array.ConvertAll(own, row => clock.Times[row]),
                [.. Values.Select((values, signal) => together.Contains(signal) ? values : null)],
                [.. (own ?? Enumerable.Range(0, Experiment.Rows)).Select(row => Offset + row)]);
            yield return Selected.Count == Experiment.Rows ? all : all.Take(rows);
        }
    }

    /// <summary>A day's file of a logger that writes changes may have none for a signal.</summary>
    private bool IsUnfilled(ColumnChoice choice, bool alone) => choice.Header is not null && ColumnLookup.ByName(Experiment, choice, alone) is >= 0 and int column
        && Experiment.Columns[column] is { Values: null, Stamps: null, Labels.Texts.Count: Labels.FirstText };

    private void RefuseShared(IReadOnlyList<ColumnChoice> signals)
    {
        for (int i = 0; i < Sources.Length; i++)
        {
            if (Sources[i] is Source source && Array.FindIndex(Sources, 0, i, source.HasSameReadings) is >= 0 and int earlier)
            {
                throw new RecordingException(Fault.SharedColumn, new Place(Experiment.Name, Experiment.Header.Line, source.Column + 1),
                    $"{Quote(signals[earlier].Signal)} and {Quote(signals[i].Signal)} are both read from column {Quote(source.Name)}. Give each its own with `column`.");
            }
        }
    }
}
