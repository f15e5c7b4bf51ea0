using StochDsl.Runtime.Recordings.Loggers;
using StochDsl.Runtime.Recordings.Tables;

namespace StochDsl.Runtime.Recordings.Text;

/// <summary>Reads delimited text: finds the separator in the first lines, then streams the rest.</summary>
internal static class TextTable
{
    private const int HeadCharacters = 4_000_000;
    private const int LinesInCell = 50;

    public static Experiment Read(Stream stream, string file)
    {
        using var lines = new LineReader(stream, file);
        var head = new List<(int Line, string Text)>();
        for (int size = 0; head.Count < Limits.HeadRows && size < HeadCharacters && Next(lines, file) is { } record; size += record.Text.Length)
        {
            head.Add(record);
        }

        var (rows, separator) = Split(head.ConvertAll(record => record.Text), Records(head, lines, file), file);
        var experiment = TableReader.Read(file, rows, separator);
        return experiment with { Header = experiment.Header with { InCodePage = TextEncoding.IsCodePage(lines.Encoding) } };
    }

    /// <summary>Each logger's own form becomes the rows of a plain table.</summary>
    private static (IEnumerable<RawRow> Rows, Separator Separator) Split(List<string> head, IEnumerable<(int Line, string Text)> records, string file)
    {
        if (LabViewFile.SeparatorOf(head) is Separator declared)
        {
            return (new LabViewFile().Rows(Delimited(records, declared, file)), declared);
        }

        if (LabelledLines.Detect(head) is LabelledLines labelled)
        {
            return (labelled.Rows(records), Separator.None);
        }

        if (SerialMonitor.SeparatorOf(head) is Separator between)
        {
            return (SerialMonitor.Rows(records, between), between);
        }

        var separator = SeparatorChoice.Detect(head);
        var rows = Delimited(records, separator, file);
        return (InfluxTables.Matches(head) ? InfluxTables.Rows(rows) : rows, separator);
    }

    private static IEnumerable<(int Line, string Text)> Records(List<(int Line, string Text)> head, LineReader lines, string file)
    {
        for (int i = 0; (i < head.Count ? head[i] : Next(lines, file)) is { } record; i++)
        {
            yield return record;
        }
    }

    private static IEnumerable<RawRow> Delimited(IEnumerable<(int Line, string Text)> records, Separator separator, string file)
    {
        foreach (var (line, text) in records)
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
