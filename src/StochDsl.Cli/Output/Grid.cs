namespace StochDsl.Cli.Output;

/// <summary>A table of plain text, which the terminal and the report each lay out in their own way.</summary>
/// <param name="TextColumns">How many leading columns hold text; the others hold figures.</param>
internal sealed record Grid(IReadOnlyList<string> Header, IReadOnlyList<IReadOnlyList<string>> Rows, int TextColumns = 1);
