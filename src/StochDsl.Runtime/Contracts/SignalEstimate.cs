namespace StochDsl.Runtime;

/// <summary>What a controller knows of a signal's true value.</summary>
/// <param name="Mean">The estimate.</param>
/// <param name="Std">The standard deviation of its error. It is 0 in a problem without a filter, which takes its measurements as exact.</param>
public readonly record struct SignalEstimate(double Mean, double Std);
