using StochDsl.Cli.Outcomes.Running;

namespace StochDsl.Cli.Serving.Settings;

/// <summary>What the messages of one topic tell the service.</summary>
/// <param name="Member">The dotted path into a JSON payload, or null for the whole.</param>
/// <param name="Name">As the settings have it.</param>
/// <param name="Components">The signals that it gives, or the one param.</param>
internal sealed record Feed(string Topic, string? Member, FeedKind Kind, string Name, string[] Components)
{
    /// <summary>Whether a message that the broker has kept counts. Nothing says how old it is.</summary>
    public bool TakesRetained { get; init; }

    public SwitchWords Words { get; init; } = SwitchWords.Both;
}

internal enum FeedKind
{
    Reading,

    /// <summary>A known signal's reading, or as an array its preview.</summary>
    Known,
    Preview,
    Param,
}
