using System.Text;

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

    /// <summary>Blanks may stand before an opening quote, which strict CSV does not allow. A doubled quote stands for one.</summary>
    private static string[] SplitQuoted(string text, char delimiter)
    {
        List<string> cells = [];
        var cell = new StringBuilder();
        bool quoted = false, atStart = true, justClosed = false;
        foreach (char raw in delimiter == ' ' ? text.TrimEnd() : text)
        {
            char c = (raw == '\t' && delimiter != '\t') || (raw == '\n' && !quoted) ? ' ' : raw;
            if (c == ' ' && atStart)
            {
                continue;
            }

            bool opens = c == '"' && !quoted && (atStart || justClosed), doubled = opens && justClosed;
            justClosed = c == '"' && quoted;
            quoted = opens || (quoted && !justClosed);
            atStart = c == delimiter && !quoted;
            if (atStart)
            {
                cells.Add(cell.ToString().Trim());
                cell.Clear();
            }
            else if (doubled || !(opens || justClosed))
            {
                cell.Append(c);
            }
        }

        return [.. cells, cell.ToString().Trim()];
    }
}
