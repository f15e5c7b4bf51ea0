using System.Globalization;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Recordings.Tables;

namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>What a clock's numbers count, from the least telling to the most.</summary>
internal enum TimeBase
{
    /// <summary>Steps.</summary>
    Count,

    /// <summary>Something from some start, which is taken for seconds.</summary>
    Unlabelled,

    Elapsed,
    TimeOfDay,

    /// <summary>Seconds since 1970 on a wall clock, which daylight saving time may move.</summary>
    Local,

    Universal,
}

/// <summary>The time of each row of a file.</summary>
/// <param name="Times">Seconds by row, NaN where a row has none.</param>
internal sealed record Clock(Experiment Experiment, int Column, TimeBase Base, double[] Times)
{
    public string Name => Experiment.NameOf(Column);

    public bool IsDated => Base >= TimeBase.Local;

    /// <summary>The dates and times of day, while the order of day and month is open. <see cref="Times"/> is then a guess.</summary>
    public (WrittenDate[] Dates, double[] Seconds)? Open { get; init; }

    /// <summary>Null unless the column could as well be read in another way.</summary>
    public TimeDoubt? Doubt { get; init; }

    public static double[] Join(WrittenDate[] dates, double[] seconds, DateOrder order)
    {
        double[] times = new double[seconds.Length];
        (WrittenDate date, double start) = (default, double.NaN);
        for (int row = 0; row < times.Length; row++)
        {
            (date, start) = dates[row] == date ? (date, start) : (dates[row], dates[row].Days(order) * Timestamp.Day);
            times[row] = start + seconds[row];
        }

        return times;
    }

    /// <summary>A length of time, for a message.</summary>
    public string Span(double seconds) => Base > TimeBase.Unlabelled ? Format.Duration(seconds) : Wording.Figure(seconds);

    /// <summary>A moment, for a message.</summary>
    public string Moment(double seconds) => IsDated && seconds is > -3e10 and < 2e11
        ? DateTime.UnixEpoch.AddSeconds(Math.Round(seconds)).ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture)
        : Base == TimeBase.TimeOfDay && Math.Abs(seconds) < 1e9 ? DateTime.UnixEpoch.AddSeconds(Math.Round(seconds)).ToString("HH:mm:ss", CultureInfo.InvariantCulture)
        : $"{Format.Figure(seconds)} s";
}
