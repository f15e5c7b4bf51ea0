using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Hosting.Signals;

/// <summary>All that a controller exchanges with its plant.</summary>
internal sealed class PlantSignals
{
    /// <exception cref="ArgumentException">The options are for no such signal, or make no sense for it.</exception>
    public PlantSignals(Controller controller, IDictionary<string, SignalOptions> options)
    {
        PlantSignal Describe(string name, int place) =>
            new(name, controller.Plan[name].Kind, place, options.TryGetValue(name, out SignalOptions? own) ? own : new SignalOptions());

        Measured = [.. controller.MeasurementNames.Select(Describe)];
        Inputs = [.. controller.InputNames.Select(Describe)];
        All = [.. Measured, .. Inputs];
        foreach ((string name, SignalOptions own) in options)
        {
            Check(Find(name), own);
        }
    }

    public PlantSignal[] Measured { get; }

    public PlantSignal[] Inputs { get; }

    public PlantSignal[] All { get; }

    /// <exception cref="ArgumentException">There is no such signal.</exception>
    public PlantSignal Find(string name)
    {
        foreach (PlantSignal signal in All)
        {
            if (signal.Name == name)
            {
                return signal;
            }
        }

        string names = string.Join(", ", All.Select(signal => signal.Name));
        throw new ArgumentException($"{Wording.Quote(name)} is no input or measured signal. The names are: {names}.");
    }

    private static void Check(PlantSignal signal, SignalOptions options)
    {
        if (!signal.IsInput && (options.Fallback is not null || !options.IsReported))
        {
            throw new ArgumentException($"{signal.Name} is no input, so it takes neither Fallback nor IsReported.");
        }

        if (options.Fallback is double fallback && !Controller.IsUsable(fallback))
        {
            throw new ArgumentException($"The Fallback of {signal.Name} must be finite, not {fallback}.");
        }

        if (options.MaxAge < TimeSpan.Zero)
        {
            throw new ArgumentException($"The MaxAge of {signal.Name} cannot be negative.");
        }
    }
}
