using System.Globalization;
using StochDsl.Runtime.Recordings.Tables;
using StochDsl.Runtime.Recordings.Text;

namespace StochDsl.Runtime.Recordings.Loggers;

/// <summary>LabVIEW's .lvm. Its segments become one table, whose first column has the time also where the file leaves it to the headers.</summary>
internal sealed class LabViewFile
{
    private const string Time = "X_Value";

    private double origin, interval = double.NaN, start = double.NaN, firstStart = double.NaN, offset, last = double.NegativeInfinity;
    private string date = "";
    private string[]? names;
    private int index;

    /// <summary>Null if it is no such file.</summary>
    public static Separator? SeparatorOf(List<string> head) => head is [string first, ..] && first.StartsWith("LabVIEW Measurement", StringComparison.Ordinal)
        && head.Find(line => line.StartsWith(Time, StringComparison.Ordinal)) is string header
        ? header.Contains('\t') ? Separator.Tab : Separator.Comma
        : null;

    public IEnumerable<RawRow> Rows(IEnumerable<RawRow> rows)
    {
        bool inHeader = true;
        foreach (RawRow row in rows.Where(row => row.Width > 0))
        {
            if (row[0] == Time)
            {
                // The same names again only begin another segment. Others are for the table's reader to refuse.
                if (names is null || !names.SequenceEqual(row.Cells))
                {
                    yield return row with { Text = null };
                }

                (names, inHeader) = (row.Cells, false);
            }
            else if (row[0] is [var first, ..] && (char.IsLetter(first) || first == '*') && Numeral.IsWord(row[0]))
            {
                Note(row);
                inHeader = names is null || !row[0].StartsWith("***End", StringComparison.Ordinal);
            }
            else if (!inHeader)
            {
                yield return Timed(row);
            }
        }
    }

    private void Note(RawRow row)
    {
        Numeral.Parse(row[1], out double number);
        switch (row[0])
        {
            case "X0":
                (origin, index) = (number, 0);
                break;
            case "Delta_X":
                interval = number;
                break;
            case "Date":
                date = row[1];
                break;
            case "Time":
                start = Timestamp.Parse($"{date} {row[1]}") is Timestamp stamp ? (stamp.Date.Days(DateOrder.YearFirst) * Timestamp.Day) + stamp.Seconds : double.NaN;
                break;
        }
    }

    private RawRow Timed(RawRow row)
    {
        bool written = Numeral.Parse(row[0], out double time) != Notation.NotANumber;
        time = written ? time : origin + (index * interval);
        if (index++ == 0)
        {
            // A segment that counts from its own start says in its header when that was.
            firstStart = double.IsNaN(firstStart) ? start - time : firstStart;
            offset = time <= last && start > firstStart ? start - firstStart - time : offset;
        }

        last = time;

        // With an exponent and without a point, it says nothing of the file's decimal mark.
        return written && offset == 0 ? row : row with { Cells = [(1e9 * (time + offset)).ToString("0", CultureInfo.InvariantCulture) + "e-9", .. row.Cells[1..]] };
    }
}
