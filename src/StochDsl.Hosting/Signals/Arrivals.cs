namespace StochDsl.Hosting.Signals;

/// <summary>What one step is made on.</summary>
/// <param name="Measured">With NaN for a missing reading.</param>
/// <param name="Previews">For each measured signal, its values from this step on. Most are empty.</param>
internal sealed record Arrivals(double[] Measured, ActuatorReading[] Inputs, ReadOnlyMemory<double>[] Previews, ParamRequest[] Params);

/// <summary>A value that the link gives a param.</summary>
/// <param name="Source">For the journal.</param>
internal sealed record ParamRequest(string Name, double[] Values, string Source);
