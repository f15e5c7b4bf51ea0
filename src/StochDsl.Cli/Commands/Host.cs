namespace StochDsl.Cli.Commands;

/// <summary>What the tool takes from the process that it runs in.</summary>
internal sealed record Host(TextWriter Out, TextWriter Error)
{
    /// <summary>Standard input, for the commands that hold a conversation.</summary>
    public Func<Stream> OpenInput { get; init; } = () => Stream.Null;

    /// <summary>Standard output for the same. It throws once nobody reads it.</summary>
    public Func<Stream> OpenOutput { get; init; } = () => Stream.Null;

    /// <summary>From now on, a request to stop ends the process with code 0 as soon as the lock is free.</summary>
    public Func<Lock, IDisposable?> StopBetween { get; init; } = _ => null;

    /// <summary>Ends a service as a signal to the process does.</summary>
    public CancellationToken Stopping { get; init; }

    public bool OutIsTerminal { get; init; }

    public bool ErrorIsTerminal { get; init; }

    /// <summary>How long a call goes on before it shows its progress.</summary>
    public TimeSpan Patience { get; init; } = Timeout.InfiniteTimeSpan;

    /// <summary>Null where nothing is to be cached.</summary>
    public string? CacheFolder { get; init; }

    /// <summary>The longest wait for the JIT compiler to settle before anything is timed.</summary>
    public TimeSpan WarmUpLimit { get; init; } = TimeSpan.FromSeconds(4);
}
