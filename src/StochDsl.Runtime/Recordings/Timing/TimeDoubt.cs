using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;

namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>A second way to read a clock's column, which its own cells do not rule out.</summary>
/// <param name="Taken">How the clock is read.</param>
/// <param name="Other">How <paramref name="Rival"/> is.</param>
internal sealed record TimeDoubt(TimeFormat Taken, TimeFormat Other, Clock Rival)
{
    /// <summary>
    /// Two clocks agree if their usual intervals differ by less than this share. The two readings differ 60-fold or more.
    /// </summary>
    private const double Agreement = 0.25;

    /// <summary>The reading that another clock of the same rows agrees with. Without one, the doubt stays.</summary>
    public static Clock Settle(Clock clock, IEnumerable<Clock> witnesses)
    {
        Clock[] readings = [clock with { Doubt = null }, clock.Doubt!.Rival];
        foreach (Clock witness in witnesses)
        {
            double interval = Cadence.Usual(witness.Times);
            if (Array.Find(readings, reading => Math.Abs((Cadence.Usual(reading.Times) / interval) - 1) < Agreement) is Clock agreed)
            {
                return agreed;
            }
        }

        return clock;
    }

    /// <summary>Null if the clock is beyond doubt.</summary>
    /// <param name="remedy">In place of the data block's setting.</param>
    public static RecordingWarning? Warning(Clock clock, string? remedy = null)
    {
        if (clock.Doubt is not var (taken, other, rival))
        {
            return null;
        }

        int row = Array.FindIndex(clock.Times, double.IsFinite);
        static string Apart(Clock reading) => Format.Duration(Cadence.Usual(reading.Times));
        return new RecordingWarning(Fault.AmbiguousTime, clock.Experiment.PlaceOf(row, clock.Column),
            $"The times of column {Wording.Quote(clock.Name)} are read as {Meaning(taken)}, so the rows are {Apart(clock)} apart. " +
            $"They could be {Meaning(other)}, {Apart(rival)} apart. " +
            (remedy ?? $"Say which with `time in {taken.Word()}` or `time in {other.Word()}` in the data block."));
    }

    private static string Meaning(TimeFormat format) => format switch
    {
        TimeFormat.MinutesAndSeconds => "minutes and seconds",
        TimeFormat.HoursAndMinutes => "hours and minutes",
        TimeFormat.Days => "serial days",
        _ => "seconds",
    };
}
