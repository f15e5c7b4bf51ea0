using StochDsl.Runtime.Recordings.Tables;
using StochDsl.Runtime.Recordings.Text;

namespace StochDsl.Runtime.Recordings.Loggers;

/// <summary>Lines that a serial monitor has stamped: "10:00:00.125 -> 0.5,20".</summary>
internal static class SerialMonitor
{
    /// <summary>What separates the cells after the stamp. Null if the lines have none, or are plain columns between spaces as they stand.</summary>
    public static Separator? SeparatorOf(List<string> head)
    {
        List<string> rests = [.. head.Select(Unstamp).Where(line => line.Stamp.Length > 0).Select(line => line.Text)];
        return 2 * rests.Count > head.Count && SeparatorChoice.Detect(rests) is var separator and not Separator.Spaces ? separator : null;
    }

    /// <summary>The stamp becomes the last column, so that positions count what the device printed.</summary>
    public static IEnumerable<RawRow> Rows(IEnumerable<(int Line, string Text)> records, Separator separator)
    {
        bool begun = false;
        foreach (var (line, whole) in records)
        {
            var (stamp, text) = Unstamp(whole);
            RawRow row = RawRow.FromText(line, text, separator);
            begun |= row.Width > 0 && Array.TrueForAll(row.Cells[..row.Width], cell => !Numeral.IsWord(cell) || Quantity.IsQuantity(cell));
            yield return row.Width == 0 ? row : row with { Cells = [.. row.Cells[..row.Width], begun ? stamp : "time"] };
        }
    }

    /// <summary>The stamp is empty where the line has none.</summary>
    public static (string Stamp, string Text) Unstamp(string line)
    {
        (int end, int mark) = line.StartsWith('[') ? (line.IndexOf(']'), 1) : line.IndexOf(" ->", StringComparison.Ordinal) is > 0 and int arrow ? (arrow, 3) : (line.IndexOf(" > ", StringComparison.Ordinal), 3);
        return end > 0 && line[..end].TrimStart('[') is var stamp && Timestamp.IsStamp(stamp) && line[(end + mark)..] is var text and ([] or [not (',' or ';' or '\t'), ..])
            ? (stamp, text.TrimStart(' '))
            : ("", line);
    }
}
