namespace StochDsl.Runtime.Recordings;

/// <summary>The text of a column's cells, each kept once: the unit of a cell that has digits before one, and otherwise the whole cell.</summary>
/// <param name="Texts">By id.</param>
/// <param name="Ids">By row.</param>
internal sealed record Labels(IReadOnlyList<string> Texts, ushort[] Ids)
{
    /// <summary>The id of a plain number, a time, a damaged row, and of text beyond what is kept.</summary>
    public const ushort None = 0;

    /// <summary>The id of an empty cell.</summary>
    public const ushort Blank = 1;

    public const ushort FirstText = 2;
}
