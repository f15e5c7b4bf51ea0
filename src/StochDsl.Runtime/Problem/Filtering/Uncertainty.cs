using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Problem.Filtering;

/// <summary>What a running filter hands to a plan beside its mean: the error now, and when the sensors will report next.</summary>
internal sealed class Uncertainty(Layout layout)
{
    public ErrorRoot Root { get; } = new(layout);

    /// <summary>For each sensor, the step of its next reading, and the steps between the later ones.</summary>
    public (int Next, int Period)[] Schedules { get; } = new (int, int)[layout.Sensors.Length];

    /// <summary>Counts the changes.</summary>
    public int Version { get; set; }

    public bool Reports(int sensor, int step) => step >= Schedules[sensor].Next && (step - Schedules[sensor].Next) % Schedules[sensor].Period == 0;
}
