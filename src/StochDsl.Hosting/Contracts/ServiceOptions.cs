namespace StochDsl.Hosting;

/// <summary>How a controller is run as a service.</summary>
public sealed record ServiceOptions
{
    /// <summary>For the state, the mode and the journal. It is made if it does not exist, and serves one service at a time.</summary>
    public required string Folder { get; init; }

    /// <summary>The time between steps. It is needed only where neither the problem's <c>sample</c> nor the model tells.</summary>
    public TimeSpan? SampleTime { get; init; }

    /// <summary>
    /// After so many steps in a row without a needed signal, a usable plan or a command that got out, the service hands back.
    /// </summary>
    public int HandBackSteps { get; init; } = 20;

    /// <summary>After a longer stop, it starts afresh in shadow. The default is ten sample times, and at least a minute.</summary>
    public TimeSpan? ResumeWithin { get; init; }

    /// <summary>Whether it may enter auto with a model that <c>check</c> doubts.</summary>
    public bool AllowDoubtfulModel { get; init; }

    /// <summary>The most that the journal takes on disk. Its oldest files are deleted.</summary>
    public long JournalBytes { get; init; } = 100_000_000;

    /// <summary>What differs from the defaults, by the name of an input or a measured signal.</summary>
    public IDictionary<string, SignalOptions> Signals { get; init; } = new Dictionary<string, SignalOptions>();
}
