using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Lookup;
using StochDsl.Runtime.Recordings.Tables;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>Finds the column that holds the time of the rows. The less its name promises, the more its values must behave like a clock.</summary>
/// <param name="used">The columns of signals, which are no clocks.</param>
/// <param name="longForm">Rows of several signals are mixed, so their times need not rise.</param>
/// <param name="sample">The problem's time between steps, if it has one.</param>
internal sealed class ClockSearch(Experiment experiment, int[] used, bool longForm, double? sample)
{
    private IEnumerable<int> Free => Enumerable.Range(experiment.Margin, experiment.Columns.Count - experiment.Margin).Except(used);

    /// <summary>One clock, or one before each signal where every signal has its own, or none.</summary>
    public List<Clock> Find()
    {
        List<Clock> sure = [.. Free.Where(i => HasStamps(i) || Headings.IsTime(experiment.NameOf(i)) || NumericTime.Increment(experiment, i) is not null).Select(Read).OfType<Clock>().Where(clock => Runs(clock, sure: true))];
        if (!longForm && sure.Count > 1 && Alternate(sure))
        {
            return sure;
        }

        // Stamps may be coarser than a number beside them, or mark something else, such as the start of a query.
        if (sure.Count > 0)
        {
            int[] changes = [.. sure.Select(clock => Moves.Of(clock.Times)).Select(moves => moves.Up + moves.Down)];
            return [sure.Where((_, i) => changes[i] >= 0.9 * changes.Max()).MaxBy(clock => (HasStamps(clock.Column), clock.Base))!];
        }

        return [.. Free.Where(i => Headings.MayBeTime(experiment.NameOf(i)) || IsUnnamed(i)).Concat(Free.Where(i => Headings.IsCounter(experiment.NameOf(i))))
            .Select(Read).OfType<Clock>().Where(clock => Runs(clock, sure: false)).Take(1)];
    }

    /// <exception cref="RecordingException">There is no such column, or it holds no times.</exception>
    public Clock Declared(ColumnChoice choice)
    {
        int column = choice.Header is null ? choice.Number - 1 + experiment.Margin : ColumnLookup.ByName(experiment, choice, alone: false);
        if (column < 0 || column >= experiment.Columns.Count)
        {
            throw new RecordingException(Fault.NoTime, new Place(experiment.Name, experiment.Header.Line),
                $"There is no column {(choice.Header is null ? Figure(choice.Number) : Quote(choice.Header))} for the time. The columns are {List([.. experiment.Names])}. Choose one with `time`.");
        }

        return Read(column) is Clock clock ? clock with { Base = clock.Base == TimeBase.Count ? TimeBase.Unlabelled : clock.Base }
            : throw new RecordingException(Fault.NoTime, experiment.PlaceOf(0, column), $"{Unreadable(column)}. Write times as 2024-05-03 14:30:00, or as seconds.");
    }

    /// <summary>For a file in which no clock was found, though a column is named as one.</summary>
    public RecordingWarning? PassedOver() => Free.Where(i => Headings.IsTime(experiment.NameOf(i)) && experiment.Columns[i] is { Values: null, Labels.Texts.Count: > 10 }).Select(i => new RecordingWarning(
        Fault.UnevenTime, experiment.PlaceOf(0, i), $"{Unreadable(i)}. So the rows are taken as they stand, one for each step. Write times as 2024-05-03 14:30:00, or add `time none` to the data block.")).FirstOrDefault();

    private string Unreadable(int column) => $"Column {Quote(experiment.NameOf(column))} cannot be read as time: its first cell " +
        experiment.Columns[column].WhyGap(0).Replace(", which is not a usable number", "", StringComparison.Ordinal);

    private bool HasStamps(int index) => experiment.Columns[index] is { Stamps: Stamps stamps } column
        && 2 * stamps.Seconds.Count(double.IsFinite) > experiment.Rows - (column.Labels?.Ids.AsSpan().Count(Labels.Blank) ?? 0);

    private bool IsUnnamed(int index) => experiment.Header.Names.ElementAtOrDefault(index) is null or ""
        && (index == experiment.Margin || (longForm && experiment.Columns[index].Values?[0] > LongForm.Epoch));

    private bool Alternate(List<Clock> clocks) => clocks[1].Column - clocks[0].Column is > 1 and int stride && clocks[0].Column < used.DefaultIfEmpty(int.MaxValue).Min()
        && clocks.Select((clock, i) => clock.Column == clocks[0].Column + (i * stride) && clock.Base == clocks[0].Base
            && experiment.Columns.ElementAtOrDefault(clock.Column + 1) is { Values: not null }).All(fits => fits);

    private Clock? Read(int column)
    {
        if (!HasStamps(column))
        {
            return Array.Exists(experiment.Columns[column].Values ?? [], double.IsFinite) ? NumericTime.Read(experiment, column, sample) : null;
        }

        // A date and a time of day may stand in two columns.
        Stamps own = experiment.Columns[column].Stamps!;
        Stamps? Nearest(Func<int, Stamps?> read) => Free.Where(i => i != column).OrderBy(i => Math.Abs(i - column)).Select(read).FirstOrDefault(stamps => stamps is not null);
        (Stamps? date, Stamps time) = own.Dates is null ? (own.Form.HasFlag(StampForm.Duration) || own.Form.HasFlag(StampForm.WithoutHours) ? null : Nearest(DatesAlone), own)
            : (own, (DatesAlone(column) is null ? null : Nearest(i => HasStamps(i) && experiment.Columns[i].Stamps is { Dates: null, Form: StampForm.None or StampForm.Zoned } clock ? clock : null)) ?? own);
        if (date?.Dates is not WrittenDate[] dates)
        {
            return own.Form.HasFlag(StampForm.Duration) ? new(experiment, column, TimeBase.Elapsed, own.Seconds)
                : new(experiment, column, TimeBase.TimeOfDay, Dial.Unwind(own.Seconds, own.Form.HasFlag(StampForm.WithoutHours) ? Timestamp.Hour : Timestamp.Day));
        }

        bool open = Array.Exists(dates, day => day.IsOpen);
        double[] times = open ? Enum.GetValues<DateOrder>().Select(order => Clock.Join(dates, time.Seconds, order)).MinBy(read => read.Count(double.IsNaN))! : Clock.Join(dates, time.Seconds, default);
        return new(experiment, column, time.Form.HasFlag(StampForm.Zoned) ? TimeBase.Universal : TimeBase.Local, times) { Open = open ? (dates, time.Seconds) : null };
    }

    private Stamps? DatesAlone(int column) =>
        HasStamps(column) && experiment.Columns[column].Stamps is { Dates: not null } stamps && Array.TrueForAll(stamps.Seconds, seconds => seconds is 0 or double.NaN) ? stamps : null;

    private bool Runs(Clock clock, bool sure)
    {
        Moves moves = Moves.Of(clock.Times);
        if (longForm || moves.Count == 0)
        {
            return (sure || longForm) && Array.Exists(clock.Times, double.IsFinite);
        }

        (int along, int against) = (Math.Max(moves.Up, moves.Down), Math.Min(moves.Up, moves.Down));
        if (sure)
        {
            return along > 0 && (along >= 4 * against || IsShuffled(clock, moves));
        }

        // Hours and counters start again without a break, and a meter's reading rises too, but unevenly.
        bool mayRestart = clock.Base != TimeBase.Count && (clock.Name.StartsWith('t') || IsUnnamed(clock.Column));

        // The time that remains of something falls.
        bool mayFall = !clock.Name.Contains("time", StringComparison.OrdinalIgnoreCase);
        return (mayFall || moves.Up > moves.Down) && against <= (mayRestart ? along / 20 : 0) && (moves.Level <= along / 50 || RepeatsWholeRows(clock.Times))
            && ((sample is not null && clock.Base != TimeBase.Count && along > 0) || Cadence.Evenness(clock.Times, IsUnnamed(clock.Column) ? 0.05 : 0.25) >= 0.6);
    }

    /// <summary>A column of durations neither rises nor falls either, but sorted it is no clock.</summary>
    private static bool IsShuffled(Clock clock, Moves moves)
    {
        double[] sorted = [.. clock.Times.Where(double.IsFinite)];
        Array.Sort(sorted);
        return Moves.Of(sorted).Up >= (clock.IsDated ? 0.4 : 0.9) * (moves.Up + moves.Down) && (clock.IsDated || Cadence.Evenness(sorted) >= 0.8);
    }

    private bool RepeatsWholeRows(double[] times) => Enumerable.Range(1, times.Length - 1)
        .All(row => times[row] != times[row - 1] || Array.TrueForAll(used, column => experiment.Columns[column].Values![row].Equals(experiment.Columns[column].Values![row - 1])));
}
