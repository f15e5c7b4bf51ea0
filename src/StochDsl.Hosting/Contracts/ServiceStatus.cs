using System.Collections.ObjectModel;
using StochDsl.Runtime;

namespace StochDsl.Hosting;

/// <summary>A service at one moment. It never changes, so any thread may keep it.</summary>
public sealed class ServiceStatus
{
    internal ServiceStatus()
    {
    }

    /// <summary>Whether it sends its inputs.</summary>
    public ServiceMode Mode { get; internal init; }

    /// <summary>The steps that were made since it started.</summary>
    public long Steps { get; internal init; }

    /// <summary>The steps that were left out, or whose inputs were not sent, because they were late.</summary>
    public long SkippedSteps { get; internal init; }

    /// <summary>When the newest step was due. Null while the service waits for its first readings.</summary>
    public DateTimeOffset? StepTime { get; internal init; }

    /// <summary>How long the controller took for it.</summary>
    public TimeSpan StepDuration { get; internal init; }

    /// <summary>How good its plan is.</summary>
    public SolveStatus Status { get; internal init; }

    /// <summary>The readings that it used, with NaN for a missing one.</summary>
    public IReadOnlyDictionary<string, double> Measured { get; internal init; } = ReadOnlyDictionary<string, double>.Empty;

    /// <summary>What the plant got during the step before it, with NaN where that is not known.</summary>
    public IReadOnlyDictionary<string, double> Applied { get; internal init; } = ReadOnlyDictionary<string, double>.Empty;

    /// <summary>The inputs that it gave, whether or not they were sent.</summary>
    public IReadOnlyDictionary<string, double> Input { get; internal init; } = ReadOnlyDictionary<string, double>.Empty;

    /// <summary>The inputs that are in manual.</summary>
    public IReadOnlyList<string> Manual { get; internal init; } = [];

    /// <summary>What is wrong.</summary>
    public IReadOnlyList<ServiceAlert> Alerts { get; internal init; } = [];
}
