namespace StochDsl.Hosting;

/// <summary>How a service treats one signal.</summary>
public sealed record SignalOptions
{
    /// <summary>
    /// How long a reading holds, for a device that reports only changes. By default a sensor's serves one step, a known signal's
    /// twenty, and an input's holds until the next.
    /// </summary>
    public TimeSpan? MaxAge { get; init; }

    /// <summary>Whether a step takes the mean of what has arrived since the last, and not the newest.</summary>
    public bool Average { get; init; }

    /// <summary>Whether the service hands back when it stays lost. By default sensors and inputs are, and known signals are not.</summary>
    public bool? IsNeeded { get; init; }

    /// <summary>For an input: what is sent when the service lets go of it.</summary>
    public double? Fallback { get; init; }

    /// <summary>For an input: whether the link says what is really applied. If not, it is taken to be what was last sent.</summary>
    public bool IsReported { get; init; } = true;
}
