namespace StochDsl.Cli.Commands;

/// <summary>What the tool takes from the process that it runs in.</summary>
internal sealed record Host(TextWriter Out, TextWriter Error)
{
    public TextReader In { get; init; } = TextReader.Null;

    public bool OutIsTerminal { get; init; }

    public bool ErrorIsTerminal { get; init; }

    /// <summary>Null where nothing is to be cached.</summary>
    public string? CacheFolder { get; init; }

    /// <summary>The longest wait for the JIT compiler to settle before anything is timed.</summary>
    public TimeSpan WarmUpLimit { get; init; } = TimeSpan.FromSeconds(4);
}
