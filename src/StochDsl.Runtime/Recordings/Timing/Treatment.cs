using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>What may be done to a log because of its times, in the order in which it is told.</summary>
internal enum Deed
{
    Reversed,
    Sorted,
    DaylightSaving,
    Repeated,
    Corrected,
    Restarted,
    Untimed,
    Outage,
    OtherRate,
    LeftOut,
    Bridged,
    Unbridged,
}

/// <summary>Gathers what was done to a log, to say it in one warning.</summary>
/// <param name="placeOf">Where a row of the recording has its time.</param>
internal sealed class Treatment(Func<Clock, int, Place> placeOf)
{
    private readonly long[] counts = new long[Enum.GetValues<Deed>().Length];
    private readonly List<string> remarks = [];
    private (Clock Clock, int Origin)? first;

    /// <summary>The usual time between rows, as text.</summary>
    public string Step { get; set; } = "";

    public bool Has(Deed deed) => counts[(int)deed] > 0;

    public void Add(Deed deed, Readings readings, int row, long count = 1) => Add(deed, readings.Clock, count > 0 ? readings.Origins[row] : 0, count);

    /// <param name="origin">The row of the recording at which it was first done.</param>
    public void Add(Deed deed, Clock clock, int origin, long count = 1)
    {
        counts[(int)deed] += count;
        first ??= count > 0 ? (clock, origin) : null;
    }

    /// <summary>Something that was assumed, as a sentence.</summary>
    public void Remark(Readings readings, string sentence)
    {
        remarks.AddRange(remarks.Contains(sentence) || remarks.Count >= 5 ? [] : [sentence]);
        first ??= (readings.Clock, readings.Origins[0]);
    }

    /// <summary>Null if the log was taken as it stands.</summary>
    public RecordingWarning? Warning(bool resampled)
    {
        if (first is not var (clock, origin))
        {
            return null;
        }

        string[] deeds = [.. Enum.GetValues<Deed>().Where(Has).Select(deed => Tell(deed, counts[(int)deed]))];
        string remedy = resampled ? "The report of `check` plots the result."
            : Has(Deed.OtherRate) ? "Declare `sample` to bring all rows onto one grid, or add `time none` to the data block if each row is a step whatever that column says."
            : "If each row is a step whatever that column says, add `time none` to the data block.";
        return new(Fault.UnevenTime, placeOf(clock, origin), string.Join(' ', deeds.Length == 0 ? remarks : [$"Going by column {Quote(clock.Name)}, {string.Join("; ", deeds)}.", .. remarks, remedy]));
    }

    private string Tell(Deed deed, long count) => deed switch
    {
        Deed.Reversed => "the newest row came first, so the rows were turned round",
        Deed.Sorted => "the rows were put in order of time",
        Deed.DaylightSaving => $"the clock was corrected for {Count(count, "change")} of daylight saving time",
        Deed.Repeated => $"{Were(count, "repeated row")} dropped",
        Deed.Corrected => $"{Were(count, "row")} replaced by a later one with the same time",
        Deed.Restarted => $"the clock goes back {Count(count, "time")}, and what follows is taken as another experiment",
        Deed.Untimed => $"{Were(count, "row")} dropped for want of a time",
        Deed.Outage => $"there {(count == 1 ? "is" : "are")} {Count(count, "outage")}, which no window spans",
        Deed.OtherRate => $"{Count(count, "interval")} {(count == 1 ? "is" : "are")} not the usual {Step}, and no window spans a change of rate",
        Deed.LeftOut => $"{Were(count, "row")} left out",
        Deed.Bridged => $"{Were(count, "short hole")} interpolated",
        _ => $"{Count(count, "step")} {(count == 1 ? "lacks" : "lack")} a signal, and no window spans that",
    };

    private static string Were(long count, string noun) => $"{Count(count, noun)} {(count == 1 ? "was" : "were")}";
}
