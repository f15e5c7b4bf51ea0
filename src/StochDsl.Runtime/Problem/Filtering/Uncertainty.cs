using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Problem.Filtering;

/// <summary>When a sensor will report: at step <paramref name="Next"/>, and then every <paramref name="Period"/> steps.</summary>
internal readonly record struct ReadingSchedule(int Next, int Period);

/// <summary>What a running filter hands to a plan beside its mean: the error now, and when the sensors will report next.</summary>
internal sealed class Uncertainty(Layout layout)
{
    public ErrorRoot Root { get; } = new(layout);

    public ReadingSchedule[] Schedules { get; } = new ReadingSchedule[layout.Sensors.Length];

    /// <summary>Counts the changes.</summary>
    public int Version { get; set; }

    public bool Reports(int sensor, int step) => step >= Schedules[sensor].Next && (step - Schedules[sensor].Next) % Schedules[sensor].Period == 0;

    public void CopyFrom(Uncertainty other)
    {
        Root.CopyFrom(other.Root);
        other.Schedules.CopyTo(Schedules, 0);
        Version++;
    }

    public void Save(SavedValues saved)
    {
        Root.Save(saved, "plan");
        saved.Add("plan.nextReadings", Schedules.Select(schedule => (double)schedule.Next));
        saved.Add("plan.periods", Schedules.Select(schedule => (double)schedule.Period));
    }

    public void Restore(SavedValues saved)
    {
        Root.Restore(saved, "plan");
        for (int sensor = 0; sensor < Schedules.Length; sensor++)
        {
            Schedules[sensor] = new ReadingSchedule((int)saved["plan.nextReadings"][sensor], (int)saved["plan.periods"][sensor]);
        }

        Version++;
    }
}
