using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Tables;

namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>The words of <c>time in</c>, and what they mean.</summary>
internal static class TimeFormats
{
    public static IEnumerable<TimeFormat> Declarable => Enum.GetValues<TimeFormat>().Where(format => format != TimeFormat.Automatic);

    /// <summary>As a problem file spells it.</summary>
    public static string Word(this TimeFormat format) => format switch
    {
        TimeFormat.Nanoseconds => "ns",
        TimeFormat.Microseconds => "us",
        TimeFormat.Milliseconds => "ms",
        TimeFormat.Seconds => "s",
        TimeFormat.Minutes => "min",
        TimeFormat.Hours => "h",
        TimeFormat.Days => "days",
        TimeFormat.MinutesAndSeconds => "mm:ss",
        TimeFormat.HoursAndMinutes => "hh:mm",
        TimeFormat.DayFirst => "dd/mm",
        TimeFormat.MonthFirst => "mm/dd",
        _ => "",
    };

    /// <summary>The seconds that a plain number counts, or null if the format says nothing of numbers.</summary>
    public static double? Unit(this TimeFormat format) => format switch
    {
        TimeFormat.Nanoseconds => 1e-9,
        TimeFormat.Microseconds => 1e-6,
        TimeFormat.Milliseconds => 1e-3,
        TimeFormat.Seconds => 1,
        TimeFormat.Minutes => 60,
        TimeFormat.Hours => Timestamp.Hour,
        TimeFormat.Days => Timestamp.Day,
        _ => null,
    };

    public static DateOrder? Order(this TimeFormat format) => format switch
    {
        TimeFormat.DayFirst => DateOrder.DayFirst,
        TimeFormat.MonthFirst => DateOrder.MonthFirst,
        _ => null,
    };
}
