using StochDsl.Hosting.Signals;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Hosting.Storage;

/// <summary>What a service adds to its controller's state.</summary>
/// <param name="StepTime">When the newest step was due, if there was one.</param>
/// <param name="HoldsInputs">Whether it has sent commands, and no fallback since.</param>
/// <param name="Previews">For each measured signal, its values from that step on.</param>
internal sealed record ServiceState(DateTimeOffset? StepTime, bool HoldsInputs, ReadOnlyMemory<double>[] Previews)
{
    private const string TimeName = "service.time", HoldsName = "service.holdsInputs";

    /// <summary>A state is written at every step, so a long preview is cut.</summary>
    private const int MostPreviewed = 1000;

    /// <summary>A state that <c>run</c> or an app wrote has none of it.</summary>
    public static ServiceState Read(SavedValues saved, PlantSignals signals) => new(
        saved.Has(TimeName) ? DateTimeOffset.FromUnixTimeMilliseconds((long)saved.Number(TimeName)) : null,
        saved.NumberOr(HoldsName, absent: 0) != 0,
        [.. signals.Measured.Select(NameOf).Select(name => saved.Has(name) ? saved[name].ToArray() : [])]);

    public void AddTo(SavedValues saved, PlantSignals signals)
    {
        saved.Add(HoldsName, HoldsInputs);
        if (StepTime is DateTimeOffset time)
        {
            saved.Add(TimeName, time.ToUnixTimeMilliseconds());
        }

        foreach ((PlantSignal signal, ReadOnlyMemory<double> values) in signals.Measured.Zip(Previews).Where(pair => !pair.Second.IsEmpty))
        {
            saved.Add(NameOf(signal), values.Span[..Math.Min(values.Length, MostPreviewed)]);
        }
    }

    private static string NameOf(PlantSignal signal) => $"service.preview.{signal.Name}{SavedValues.Rows}";
}
