using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Lookup;

namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>Reads one column as times, with what the file's other columns add to it.</summary>
/// <param name="used">The columns of signals.</param>
internal sealed class ClockReader(Experiment experiment, int[] used, double? sample, TimeFormat format)
{
    /// <summary>The columns that hold no signal.</summary>
    public IEnumerable<int> Free => Enumerable.Range(experiment.Margin, experiment.Columns.Count - experiment.Margin).Except(used);

    /// <summary>Whether most of its filled cells are dates or clock times.</summary>
    public bool HasStamps(int index) => experiment.Columns[index] is { Stamps: Stamps stamps } column
        && 2 * stamps.Seconds.Count(double.IsFinite) > experiment.Rows - (column.Labels?.Ids.AsSpan().Count(Labels.Blank) ?? 0);

    /// <summary>Null if it holds neither stamps nor numbers.</summary>
    public Clock? Read(int column)
    {
        if (!HasStamps(column))
        {
            return ReadNumbers(column) is Clock count ? Settled(count) : null;
        }

        // A date and a time of day may stand in two columns.
        Stamps own = experiment.Columns[column].Stamps!;
        Stamps? date = own.Dates is not null ? own : TimesOfDay(column) is null ? null : Nearest(column, DatesAlone);
        Stamps time = (DatesAlone(column) is null ? null : Nearest(column, TimesOfDay)) ?? own;
        return date?.Dates is WrittenDate[] dates ? Dated(column, dates, time) : Settled(UndatedStamps.Read(experiment, column, format));
    }

    private Clock? ReadNumbers(int column) => !HasStamps(column) && Array.Exists(experiment.Columns[column].Values ?? [], double.IsFinite)
        ? NumericTime.Read(experiment, column, sample, format)
        : null;

    private Clock Dated(int column, WrittenDate[] dates, Stamps time)
    {
        TimeBase kind = time.Form.HasFlag(StampForm.Zoned) ? TimeBase.Universal : TimeBase.Local;
        if (!Array.Exists(dates, day => day.IsOpen))
        {
            return new Clock(experiment, column, kind, Clock.Join(dates, time.Seconds, default));
        }

        double[] guess = Enum.GetValues<DateOrder>().Select(order => Clock.Join(dates, time.Seconds, order))
            .MinBy(read => read.Count(double.IsNaN))!;
        Clock open = new(experiment, column, kind, guess) { Open = (dates, time.Seconds) };
        return format.Order() is DateOrder declared ? DateOrders.Declared(open, declared) : open;
    }

    /// <summary>Where a column can be read in two ways, a count with a unit in another column decides, or else the sample time.</summary>
    private Clock Settled(Clock clock)
    {
        if (clock.Doubt is null)
        {
            return clock;
        }

        IEnumerable<Clock> counts = Free.Where(i => Headings.IsTime(experiment.NameOf(i)) || Headings.MayBeTime(experiment.NameOf(i)))
            .Select(ReadNumbers).OfType<Clock>();
        Clock witnessed = TimeDoubt.Settle(clock, counts.Where(count => count.Base > TimeBase.Unlabelled));
        return sample is double step ? UndatedStamps.Settle(witnessed, step) : witnessed;
    }

    private Stamps? Nearest(int column, Func<int, Stamps?> read) =>
        Free.Where(i => i != column).OrderBy(i => Math.Abs(i - column)).Select(read).FirstOrDefault(stamps => stamps is not null);

    /// <summary>Beside a date, 14:30 is a time of day unless something shows that it is not.</summary>
    private Stamps? TimesOfDay(int column)
    {
        if (!HasStamps(column) || experiment.Columns[column].Stamps is not { Dates: null, Form: StampForm.None or StampForm.Zoned } stamps)
        {
            return null;
        }

        bool hasHours = stamps.HasTwoFields is null || Settled(UndatedStamps.Read(experiment, column, format)).Base == TimeBase.TimeOfDay;
        return hasHours ? stamps : null;
    }

    private Stamps? DatesAlone(int column)
    {
        Stamps? stamps = HasStamps(column) ? experiment.Columns[column].Stamps : null;
        return stamps is { Dates: not null } && Array.TrueForAll(stamps.Seconds, seconds => seconds is 0 or double.NaN) ? stamps : null;
    }
}
