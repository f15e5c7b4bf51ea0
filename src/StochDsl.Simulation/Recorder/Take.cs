namespace StochDsl.Simulation.Recorder;

/// <summary>A recording that has passed its test.</summary>
/// <param name="Content">A CSV file.</param>
/// <param name="Order">The order of excitation that it was tested for.</param>
internal sealed record Take(byte[] Content, int Rows, IReadOnlyList<string> Columns, int Order, int Attempts);
