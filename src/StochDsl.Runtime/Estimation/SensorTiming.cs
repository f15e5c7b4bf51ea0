using StochDsl.Runtime.Contracts;

namespace StochDsl.Runtime.Estimation;

/// <summary>Expects each sensor to go on at the rate at which it has last reported, so that a plan counts on no reading that will not come.</summary>
internal sealed class SensorTiming(int sensors)
{
    /// <summary>The steps since each sensor's last reading, and between its last two. The second is 0 before the first reading.</summary>
    private readonly (int Age, int Period)[] records = new (int, int)[sensors];

    public void Reset() => Array.Fill(records, (-1, 0));

    public void Keep(Memory memory)
    {
        memory.Keep("sensors.ages", records, record => record.Age, (record, age) => ((int)age, record.Period));
        memory.Keep("sensors.periods", records, record => record.Period, (record, period) => (record.Age, (int)period));
    }

    public bool HasReported(int sensor) => records[sensor].Period > 0;

    public void Note(int sensor, bool reported)
    {
        (int age, int period) = records[sensor];
        age = Math.Min(age + 1, int.MaxValue / 2);
        records[sensor] = reported ? (0, period == 0 ? age + 1 : age) : (age, period);
    }

    /// <summary>One that is overdue is expected to stay silent for as long again.</summary>
    public (int Next, int Period) ScheduleOf(int sensor, int horizon)
    {
        (int age, int period) = records[sensor];
        (int next, period) = age < period ? (period - age, period) : (age + 1, age + 1);
        return (Math.Min(next, horizon), Math.Min(period, horizon));
    }
}
