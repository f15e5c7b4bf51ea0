using StochDsl.Runtime.Recordings.Tables;

namespace StochDsl.Runtime.Recordings.Text;

/// <summary>Reads delimited text: finds the separator in the first lines, then streams the rest.</summary>
internal static class TextTable
{
    private const int HeadCharacters = 4_000_000;
    private const int LinesInCell = 50;

    public static Experiment Read(Stream stream, string file)
    {
        var lines = new LineReader(stream, file);
        var head = new List<(int Line, string Text)>();
        for (int size = 0; head.Count < Limits.HeadRows && size < HeadCharacters && Next(lines, file) is { } record; size += record.Text.Length)
        {
            head.Add(record);
        }

        var separator = SeparatorChoice.Detect(head.ConvertAll(record => record.Text));
        var experiment = TableReader.Read(file, Rows(head, lines, separator, file), separator);
        return experiment with { Header = experiment.Header with { InCodePage = TextEncoding.IsCodePage(lines.Encoding) } };
    }

    private static IEnumerable<RawRow> Rows(List<(int Line, string Text)> head, LineReader lines, Separator separator, string file)
    {
        for (int i = 0; (i < head.Count ? head[i] : Next(lines, file)) is var (line, text); i++)
        {
            var row = RawRow.FromText(line, text, separator);

            // Two stray quotes pair up and would hide the rows between them in one cell.
            if (text.Contains('\n') && row.Cells.Any(cell => HoldsRow(cell, row.Cells.Length, separator)))
            {
                throw Unclosed(file, line);
            }

            yield return row;
        }
    }

    private static bool HoldsRow(string cell, int width, Separator separator) =>
        cell.Any(char.IsAsciiDigit) && CellSplitter.Split(cell.Replace('\n', ' '), separator).Length >= Math.Max(width, 2);

    /// <summary>The next line that is not blank, joined with those that a quoted cell runs on to.</summary>
    private static (int Line, string Text)? Next(LineReader lines, string file)
    {
        while (lines.Read() is { } text)
        {
            if (text.AsSpan().Trim(' ').IsEmpty || text.StartsWith("```", StringComparison.Ordinal))
            {
                continue;
            }

            int first = lines.Line;
            while (CellSplitter.EndsInQuotes(text) && !RawRow.IsComment(text))
            {
                text += "\n" + (lines.Read() ?? throw Unclosed(file, first));
                if (lines.Line - first > LinesInCell || text.Length > Limits.LineLength)
                {
                    throw Unclosed(file, first);
                }
            }

            return (first, text);
        }

        return null;
    }

    private static RecordingException Unclosed(string file, int line) =>
        new(Fault.UnclosedQuote, new Place(file, line), "A quotation mark opens here and is not closed in its row. Close or remove it.");
}
