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
        using var reader = new LineReader(stream, file);
        using var lines = Lines(reader).GetEnumerator();
        Experiment experiment = Read(lines, file);
        return experiment with { Header = experiment.Header with { InCodePage = TextEncoding.IsCodePage(reader.Encoding) } };
    }

    /// <summary>Each logger's own form becomes the rows of a plain table.</summary>
    private static Experiment Read(IEnumerator<(int Line, string Text)> source, string file)
    {
        // Klipper's messages follow no rule of quoting, so its lines are not joined into records.
        var (firstLines, lines) = Peek(source);
        if (KlipperLog.Matches(firstLines))
        {
            return TableReader.Read(file, KlipperLog.Rows(lines, file), Separator.None);
        }

        using var joined = Records(lines, file).GetEnumerator();
        var (head, records) = Peek(joined);
        if (LabViewFile.SeparatorOf(head) is Separator declared)
        {
            return LabViewFile.Read(file, Delimited(records, declared, file), declared);
        }

        if (InfluxTables.Matches(head))
        {
            return TableReader.Read(file, InfluxTables.Rows(Delimited(records, Separator.Comma, file), head, file), Separator.Comma);
        }

        if (LabelledLines.Detect(head) is LabelledLines labelled)
        {
            return TableReader.Read(file, labelled.Rows(records), Separator.None);
        }

        if (SerialMonitor.SeparatorOf(head) is Separator between)
        {
            return TableReader.Read(file, SerialMonitor.Rows(records, between), between);
        }

        var separator = SeparatorChoice.Detect(head);
        var rows = Delimited(records, separator, file);
        return TableReader.Read(file, HomeAssistantHistory.Matches(head) ? HomeAssistantHistory.Rows(rows) : rows, separator);
    }

    private static IEnumerable<(int Line, string Text)> Lines(LineReader reader)
    {
        while (reader.Read() is string text)
        {
            yield return (reader.Line, text);
        }
    }

    /// <summary>The first texts, by which a form is known, and then all of them from the start.</summary>
    private static (List<string> Head, IEnumerable<(int Line, string Text)> All) Peek(IEnumerator<(int Line, string Text)> source)
    {
        List<(int Line, string Text)> head = [];
        for (int size = 0; head.Count < Limits.HeadRows && size < HeadCharacters && source.MoveNext(); size += source.Current.Text.Length)
        {
            head.Add(source.Current);
        }

        IEnumerable<(int Line, string Text)> Rest()
        {
            while (source.MoveNext())
            {
                yield return source.Current;
            }
        }

        return (head.ConvertAll(record => record.Text), head.Concat(Rest()));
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

    /// <summary>The lines that are not blank, each joined with those that a quoted cell runs on to.</summary>
    private static IEnumerable<(int Line, string Text)> Records(IEnumerable<(int Line, string Text)> all, string file)
    {
        using var lines = all.GetEnumerator();
        while (lines.MoveNext())
        {
            var (first, text) = lines.Current;
            if (text.AsSpan().Trim(' ').IsEmpty || text.StartsWith("```", StringComparison.Ordinal))
            {
                continue;
            }

            while (CellSplitter.EndsInQuotes(text) && !RawRow.IsComment(text))
            {
                text += "\n" + (lines.MoveNext() ? lines.Current.Text : throw Unclosed(file, first));
                if (lines.Current.Line - first > LinesInCell || text.Length > Limits.LineLength)
                {
                    throw Unclosed(file, first);
                }
            }

            yield return (first, text);
        }
    }

    private static RecordingException Unclosed(string file, int line) =>
        new(Fault.UnclosedQuote, new Place(file, line), "A quotation mark opens here and is not closed in its row. Close or remove it.");
}
