using StochDsl.Runtime.Recordings.Text;

namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>A row's trimmed cells, before anything is known of the table.</summary>
/// <param name="Line">Where the row begins, counted from 1.</param>
/// <param name="Cells">The cells, without a comment's mark.</param>
/// <param name="Commented">Whether the row stands behind a comment's mark.</param>
/// <param name="Text">The unsplit text, as a header may be split otherwise than its data; null in a worksheet.</param>
internal sealed record RawRow(int Line, string[] Cells, bool Commented, string? Text)
{
    /// <summary>The number of cells up to the last that is not empty.</summary>
    public int Width => Array.FindLastIndex(Cells, cell => cell.Length > 0) + 1;

    public string this[int column] => column < Cells.Length ? Cells[column] : "";

    public static RawRow FromText(int line, string text, Separator separator)
    {
        bool commented = IsComment(text);
        text = commented ? Uncomment(text) : text;
        return new(line, CellSplitter.Split(text, separator), commented, text);
    }

    public static RawRow FromCells(int line, string[] cells)
    {
        cells = Array.ConvertAll(cells, cell => cell.Trim());
        bool commented = cells.Length > 0 && IsComment(cells[0]);
        return new(line, commented ? [Uncomment(cells[0]), .. cells[1..]] : cells, commented, null);
    }

    public static bool IsComment(string text)
    {
        var start = text.AsSpan().TrimStart();
        return start is ['%', ..] or ['/', '/', ..] || (start is ['#', ..] && !Numeral.StartsWithSpreadsheetError(start));
    }

    private static string Uncomment(string text) => text.TrimStart().TrimStart('#', '%', '/').TrimStart(' ');
}
