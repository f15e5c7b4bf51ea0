using StochDsl.Runtime;

namespace StochDsl.Simulation;

/// <summary>How often an alert held in a campaign.</summary>
/// <param name="Alert">Its kind and its signal.</param>
/// <param name="Steps">Of all runs together.</param>
/// <param name="Runs">Those in which it held at some step.</param>
public readonly record struct AlertCount(Alert Alert, long Steps, long Runs);
