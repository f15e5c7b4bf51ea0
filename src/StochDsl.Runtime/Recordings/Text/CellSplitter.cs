using System.Text;
using Sylvan.Data.Csv;

namespace StochDsl.Runtime.Recordings.Text;

/// <summary>Splits one record into trimmed cells. Records are split singly because lines above a table follow no CSV rule.</summary>
internal static class CellSplitter
{
    public static string[] Split(string text, Separator separator)
    {
        if (text.Contains('"'))
        {
            return SplitQuoted(text, separator == Separator.None ? '\t' : (char)separator);
        }

        return separator switch
        {
            Separator.None => [text.Trim()],
            Separator.Spaces => text.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries),
            _ => text.Split((char)separator, StringSplitOptions.TrimEntries),
        };
    }

    /// <summary>Whether a quoted cell is still open at the end. A quote within a word, as in 5" pipe, opens none.</summary>
    public static bool EndsInQuotes(string text)
    {
        bool open = false;
        for (int i = text.IndexOf('"'), closed = -2; i >= 0; i = text.IndexOf('"', i + 1))
        {
            closed = open ? i : closed;
            open = !open && (closed == i - 1 || text.AsSpan(0, i).TrimEnd(' ') is [] or [.., ',' or ';' or '\t' or '|']
                || (text[i - 1] == ' ' && text.IndexOf('"', i + 1) > 0));
        }

        return open;
    }

    private static string[] SplitQuoted(string text, char delimiter)
    {
        string record = Unpad(text, delimiter) + "\n";
        var options = new CsvDataReaderOptions { HasHeaders = false, Delimiter = delimiter, CsvStyle = CsvStyle.Lax, Comment = '\uFFFF' };
        using var reader = CsvDataReader.Create(new StringReader(record), new char[Math.Max(128, record.Length + 2)], options);
        var cells = new string[reader.Read() ? reader.RowFieldCount : 0];
        for (int i = 0; i < cells.Length; i++)
        {
            cells[i] = reader.GetString(i).Trim();
        }

        return cells;
    }

    /// <summary>Drops the blanks before each cell, after which CSV would not see an opening quote.</summary>
    private static string Unpad(string text, char delimiter)
    {
        var record = new StringBuilder(text.Length);
        bool quoted = false, atStart = true, justClosed = false;
        foreach (char raw in delimiter == ' ' ? text.TrimEnd() : text)
        {
            char c = raw == '\t' && delimiter != '\t' ? ' ' : raw;
            if (c == ' ' && atStart)
            {
                continue;
            }

            bool opens = c == '"' && !quoted && (atStart || justClosed);
            justClosed = c == '"' && quoted;
            quoted = opens || (quoted && !justClosed);
            atStart = c == delimiter && !quoted;
            record.Append(c == '\n' && !quoted ? ' ' : c);
        }

        return record.ToString();
    }
}
