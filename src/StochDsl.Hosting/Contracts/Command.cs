namespace StochDsl.Hosting;

/// <summary>A value for an actuator.</summary>
/// <param name="Input">As in the controller's <c>InputNames</c>.</param>
/// <param name="Value">What it is to be set to.</param>
/// <param name="IsFallback">Whether it is the last one before the service lets go. No later command will make up for its loss.</param>
public readonly record struct Command(string Input, double Value, bool IsFallback);
