using StochDsl.Runtime.Recordings.Tables;

namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>
/// Undoes the changes of a wall clock. A log does not name its zone, so a change is believed where the stamps skip or repeat
/// just the hour in which Europe, North America, Australia or New Zealand change theirs.
/// </summary>
internal static class DaylightSaving
{
    /// <summary>The series on a clock that runs on. One that was logged often shows the change to those that were logged seldom.</summary>
    /// <param name="series">Each in the order of its file, oldest first.</param>
    public static List<Readings> Undo(List<Readings> series, Treatment treatment)
    {
        List<Readings> local = series.FindAll(readings => readings.Clock.Base == TimeBase.Local && !Moves.Of(readings.Times).IsShuffled);
        double[] repeated = [.. local.SelectMany(RepeatedHours).Distinct()];
        double[] skipped = [.. local.SelectMany(SkippedHours).Distinct().Where(hour => !local.Exists(readings => Array.Exists(readings.Times, time => time > hour && time < hour + Timestamp.Hour)))];
        if (repeated.Length + skipped.Length == 0)
        {
            return series;
        }

        treatment.Add(Deed.DaylightSaving, local[0], 0, repeated.Length + skipped.Length);
        return series.ConvertAll(readings => readings.Clock.Base == TimeBase.Local ? readings with { Times = Straightened(readings, repeated, skipped) } : readings);
    }

    private static double[] Straightened(Readings readings, double[] repeated, double[] skipped)
    {
        double[] wall = readings.Times, times = Array.ConvertAll(wall, time => time - (Timestamp.Hour * skipped.Count(hour => time > hour)));
        foreach (double hour in repeated)
        {
            (bool wentBack, bool second) = (false, false);
            for (int i = 0; i < wall.Length; i++)
            {
                // Some loggers stamp the end of the first hour before they go back, and a database may have sorted the two hours into each other.
                bool inside = wall[i] >= hour && (wall[i] < hour + Timestamp.Hour || (wall[i] == hour + Timestamp.Hour && !wentBack && i + 1 < wall.Length && wall[i + 1] < wall[i]));
                bool follows = inside && i > 0 && wall[i - 1] >= hour && wall[i - 1] <= hour + Timestamp.Hour;
                wentBack = follows && (wentBack || wall[i] < wall[i - 1]);
                second = wentBack || (follows && wall[i] == wall[i - 1] && (second || readings.Conflict(i - 1, i)) && !TiesElsewhere(readings, i));
                times[i] += (inside ? second : wall[i] >= hour) ? Timestamp.Hour : 0;
            }
        }

        return times;
    }

    private static IEnumerable<double> RepeatedHours(Readings readings) =>
        from i in Enumerable.Range(1, Math.Max(readings.Count - 1, 0))
        where readings.Times[i] <= readings.Times[i - 1]
        let hour = HourOf(readings.Times[i])
        where IsChange(hour, forward: false) && readings.Times[i - 1] <= hour + Timestamp.Hour
            && (readings.Times[i - 1] - readings.Times[i] > Timestamp.Hour / 4 || (readings.Times[i] == readings.Times[i - 1] && readings.Conflict(i - 1, i) && !TiesElsewhere(readings, i)))
        select hour;

    private static IEnumerable<double> SkippedHours(Readings readings)
    {
        (double[] times, double usual) = (readings.Times, Cadence.Usual(readings.Times));
        for (int i = 1; i < times.Length && usual <= Timestamp.Hour; i++)
        {
            double rest = times[i] - times[i - 1] - Timestamp.Hour;
            if (rest > 0 && rest < 1.5 * usual && HourOf(times[i]) - Timestamp.Hour is double hour && hour >= times[i - 1] && IsChange(hour, forward: true))
            {
                yield return hour;
            }
        }
    }

    /// <summary>Whether equal stamps are this log's habit, as they are where stamps are coarser than the rows.</summary>
    private static bool TiesElsewhere(Readings readings, int at)
    {
        const int looked = 20;
        int before = Array.BinarySearch(readings.Times, 0, at, HourOf(readings.Times[at])) is int found && found < 0 ? ~found : found;
        return Enumerable.Range(before - looked, looked).Any(i => i > 0 && readings.Times[i] == readings.Times[i - 1] && readings.Conflict(i - 1, i));
    }

    private static double HourOf(double time) => Math.Floor(time / Timestamp.Hour) * Timestamp.Hour;

    private static bool IsChange(double hour, bool forward)
    {
        if (hour is < 0 or > 1e10 || DateTime.UnixEpoch.AddSeconds(hour) is not { DayOfWeek: DayOfWeek.Sunday } moment)
        {
            return false;
        }

        bool last = moment.AddDays(7).Month != moment.Month;
        return (forward, moment.Month, moment.Hour) switch
        {
            (true, 3, >= 1 and <= 3) when last => true,
            (false, 10, >= 1 and <= 3) or (true, 9, 2) => last,
            (true, 3, 2) => moment.Day is > 7 and <= 14,
            (false, 11, 1) or (false, 4, 2) or (true, 10, 2) => moment.Day <= 7,
            _ => false,
        };
    }
}
