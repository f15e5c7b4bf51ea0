using Spectre.Console;

namespace StochDsl.Cli.Output;

/// <summary>Standard output, for a person. Nothing that it is given is read as markup or as a control sequence.</summary>
internal sealed class Screen(TextWriter writer, bool isTerminal)
{
    private const int WidthOfFiles = 160, Gap = 3;

    private readonly Lazy<IAnsiConsole> console = new(() => Open(writer, isTerminal));

    public static IAnsiConsole Open(TextWriter writer, bool isTerminal)
    {
        IAnsiConsole console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(writer),
            Ansi = isTerminal ? AnsiSupport.Detect : AnsiSupport.No,
            Interactive = isTerminal ? InteractionSupport.Yes : InteractionSupport.No,
            Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
        });
        console.Profile.Width = isTerminal && console.Profile.Width >= 40 ? console.Profile.Width : WidthOfFiles;
        return console;
    }

    public void Line(string text = "") => writer.WriteLine(Words.Printable(text));

    /// <summary>For generated code and JSON, which escape the user's text themselves.</summary>
    public void Verbatim(string text) => writer.WriteLine(text.TrimEnd());

    public void Facts(IReadOnlyList<(string Name, string Value)> facts)
    {
        int width = facts.Max(fact => fact.Name.Length) + 2;
        foreach ((string name, string value) in facts)
        {
            Line(name.PadRight(width) + value);
        }
    }

    /// <summary>A table that is too wide is cut into several, each with the text columns.</summary>
    public void Table(Grid grid)
    {
        string[][] cells = [.. grid.Rows.Prepend(grid.Header).Select(row => row.Select(Words.Printable).ToArray())];
        int[] widths = [.. grid.Header.Select((_, column) => cells.Max(row => row[column].GetCellWidth()) + Gap)];
        int room = console.Value.Profile.Width - 2 - Math.Min(widths[..grid.TextColumns].Sum(), console.Value.Profile.Width / 3);
        for (int first = grid.TextColumns, end; grid.Rows.Count > 0 && first < widths.Length; first = end)
        {
            for (end = first + 1; end < widths.Length && widths[first..(end + 1)].Sum() <= room;)
            {
                end++;
            }

            Line();
            Draw(cells, [.. Enumerable.Range(0, grid.TextColumns), .. Enumerable.Range(first, end - first)], grid.TextColumns);
        }
    }

    private void Draw(string[][] cells, int[] columns, int textColumns)
    {
        Table table = new() { Border = TableBorder.None };
        foreach (int column in columns)
        {
            bool isText = column < textColumns;
            table.AddColumn(new TableColumn(new Text(cells[0][column], new Style(decoration: Decoration.Bold)))
            {
                Alignment = isText ? Justify.Left : Justify.Right,
                NoWrap = !isText,
                Padding = new Padding(0, 0, Gap, 0),
            });
        }

        foreach (string[] row in cells.Skip(1))
        {
            table.AddRow(columns.Select(column => new Text(row[column])));
        }

        console.Value.Write(table);
    }
}
