namespace StochDsl.Runtime;

/// <summary>What one control step gives.</summary>
/// <typeparam name="TInput">The generated record of the inputs.</typeparam>
/// <param name="Input">The input to apply. It is finite and within the actuator limits, whatever the status.</param>
/// <param name="Status">How good the input is.</param>
/// <param name="Bridged">Whether a prediction took the place of a measurement that was not finite.</param>
/// <param name="AlreadyBroken">Whether a bound that no input can influence any more is broken.</param>
public readonly record struct StepResult<TInput>(TInput Input, SolveStatus Status, bool Bridged, bool AlreadyBroken)
    where TInput : struct;
