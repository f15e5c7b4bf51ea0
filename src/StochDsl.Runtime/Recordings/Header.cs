namespace StochDsl.Runtime.Recordings;

/// <summary>The names of an experiment's columns; none if it has no header.</summary>
internal sealed record Header(IReadOnlyList<string> Names, int Line = 0)
{
    /// <summary>Other rows above the data that could as well be the header.</summary>
    public IReadOnlyList<string[]> Alternatives { get; init; } = [];

    /// <summary>The row of units below the names, if there is one.</summary>
    public IReadOnlyList<string> Units { get; init; } = [];

    /// <summary>What the file holds that is no column, as a sentence for whoever misses one.</summary>
    public string? Omitted { get; init; }

    /// <summary>Why the text above the data was not taken as a header, where there is some.</summary>
    public string? Mismatch { get; init; }

    /// <summary>Whether the file is in a code page, so that the names are right only if it is the Western one.</summary>
    public bool InCodePage { get; init; }
}
