using StochDsl.Runtime;

namespace StochDsl.Hosting.Signals;

/// <summary>An input or a measured signal, with its options and their defaults.</summary>
/// <param name="Place">Among the controller's inputs, or in its measurement.</param>
internal sealed record PlantSignal(string Name, SignalKind Kind, int Place, SignalOptions Options)
{
    /// <summary>A known signal such as the weather is often sent far less often than a loop steps.</summary>
    private const int KnownSteps = 20;

    public bool IsInput => Kind == SignalKind.Input;

    public bool IsSensor => Kind is SignalKind.Output or SignalKind.State;

    public bool IsNeeded => Options.IsNeeded ?? (IsSensor || IsInput);

    /// <summary>Whether a first step without it would rest on a made-up value.</summary>
    public bool IsAwaited => IsInput ? Options.IsReported : Kind == SignalKind.Known || IsNeeded;

    public TimeSpan MaxAge(TimeSpan sample) => Options.MaxAge ?? Kind switch
    {
        SignalKind.Input => TimeSpan.MaxValue,
        SignalKind.Known => KnownSteps * sample,
        _ => TimeSpan.Zero,
    };
}
