using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Lookup;
using StochDsl.Runtime.Recordings.Tables;

namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>Reads a column of stamps without dates. 14:30 may be hours and minutes, or minutes and seconds.</summary>
internal static class UndatedStamps
{
    private const double Minute = 60;

    /// <summary>
    /// An interval of more than so many usual ones is a jump, as where a clock turns over at another number than was thought.
    /// </summary>
    private const double Jump = 3;

    public static Clock Read(Experiment experiment, int column, TimeFormat format)
    {
        Stamps stamps = experiment.Columns[column].Stamps!;
        Clock inHours = stamps.Form.HasFlag(StampForm.Duration)
            ? new(experiment, column, TimeBase.Elapsed, stamps.Seconds)
            : new(experiment, column, TimeBase.TimeOfDay, Dial.Unwind(stamps.Seconds, TurnOf(stamps)));
        if (stamps.HasTwoFields is not bool[] hasTwoFields)
        {
            return inHours;
        }

        // A stopwatch goes on from 59:59 to 1:00:00, so only the stamps of two fields change their meaning.
        double[] seconds = [.. stamps.Seconds.Select((time, row) => hasTwoFields[row] ? time / Minute : time)];
        Clock inMinutes = new(experiment, column, TimeBase.Elapsed, TurnsHourly(seconds) ? Dial.Unwind(seconds, Timestamp.Hour) : seconds);

        TimeFormat stated = format is TimeFormat.MinutesAndSeconds or TimeFormat.HoursAndMinutes
            ? format
            : Headings.StampFormat(experiment.NameOf(column)) ?? Headings.StampFormat(experiment.UnitOf(column)) ?? TimeFormat.Automatic;
        if (stated != TimeFormat.Automatic)
        {
            return stated == TimeFormat.MinutesAndSeconds ? inMinutes : inHours;
        }

        int moreJumps = Jumps(inHours.Times) - Jumps(inMinutes.Times);
        if (moreJumps != 0 || double.IsNaN(Cadence.Usual(inHours.Times)))
        {
            return moreJumps > 0 ? inMinutes : inHours;
        }

        return inHours with { Doubt = new TimeDoubt(TimeFormat.HoursAndMinutes, TimeFormat.MinutesAndSeconds, inMinutes) };
    }

    /// <summary>Drops the reading under which the log could not serve a problem with this sample time.</summary>
    public static Clock Settle(Clock clock, double sample)
    {
        if (clock.Doubt is not { Other: TimeFormat.MinutesAndSeconds, Rival: Clock inMinutes })
        {
            return clock;
        }

        // Rows that come faster than their stamps tick would share stamps.
        if (sample < Minute / Jump && Moves.Of(clock.Times).Level == 0)
        {
            return inMinutes;
        }

        bool suitsHours = Cadence.Usual(clock.Times) <= sample;
        return suitsHours && Cadence.IsTooShort(inMinutes.Times, sample) ? clock with { Doubt = null } : clock;
    }

    /// <summary>Whether it goes from 59:59 to 00:00. Any other step back begins another run, or in long form another signal.</summary>
    private static bool TurnsHourly(double[] seconds)
    {
        double[] known = Array.FindAll(seconds, double.IsFinite);
        double nearlyAnHour = Timestamp.Hour - (Jump * Cadence.Usual(known));
        return known.Max() < Timestamp.Hour && known.Zip(known.Skip(1)).Any(pair => Math.Abs(pair.Second - pair.First) > nearlyAnHour);
    }

    private static double TurnOf(Stamps stamps) => stamps.Form.HasFlag(StampForm.WithoutHours) ? Timestamp.Hour : Timestamp.Day;

    /// <summary>The intervals that are far too long, or that go against the others.</summary>
    private static int Jumps(double[] times)
    {
        double far = Jump * Cadence.Usual(times);
        double[] known = Array.FindAll(times, double.IsFinite);
        Moves moves = Moves.Of(known);
        return known.Zip(known.Skip(1)).Count(pair => Math.Abs(pair.Second - pair.First) > far) + Math.Min(moves.Up, moves.Down);
    }
}
