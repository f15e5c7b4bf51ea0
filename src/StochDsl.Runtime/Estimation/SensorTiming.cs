using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Problem.Filtering;

namespace StochDsl.Runtime.Estimation;

/// <summary>Expects each sensor to go on at the rate at which it has last reported, so that a plan counts on no reading that will not come.</summary>
internal sealed class SensorTiming(int sensors)
{
    /// <summary>An age stops here, so that sums of it cannot overflow.</summary>
    private const int MostAge = int.MaxValue / 2;

    /// <summary>The steps since each sensor's last reading.</summary>
    private readonly int[] ages = new int[sensors];

    /// <summary>The steps between its last two, or 0 before the first reading.</summary>
    private readonly int[] periods = new int[sensors];

    public void Reset()
    {
        Array.Fill(ages, -1);
        Array.Clear(periods);
    }

    public void Save(SavedValues saved)
    {
        saved.Add("sensors.ages", ages.Select(age => (double)age));
        saved.Add("sensors.periods", periods.Select(period => (double)period));
    }

    public void Restore(SavedValues saved)
    {
        for (int sensor = 0; sensor < sensors; sensor++)
        {
            ages[sensor] = (int)saved["sensors.ages"][sensor];
            periods[sensor] = (int)saved["sensors.periods"][sensor];
        }
    }

    public bool HasReported(int sensor) => periods[sensor] > 0;

    public void Note(int sensor, bool reported)
    {
        ages[sensor] = Math.Min(ages[sensor] + 1, MostAge);
        if (reported)
        {
            periods[sensor] = HasReported(sensor) ? ages[sensor] : ages[sensor] + 1;
            ages[sensor] = 0;
        }
    }

    /// <summary>One that is overdue is expected to stay silent for as long again.</summary>
    public ReadingSchedule ScheduleOf(int sensor, int horizon)
    {
        bool isOverdue = ages[sensor] >= periods[sensor];
        int period = isOverdue ? ages[sensor] + 1 : periods[sensor];
        int next = isOverdue ? period : period - ages[sensor];
        return new ReadingSchedule(Math.Min(next, horizon), Math.Min(period, horizon));
    }
}
