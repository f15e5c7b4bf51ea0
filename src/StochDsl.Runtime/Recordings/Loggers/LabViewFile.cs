using System.Globalization;
using StochDsl.Runtime.Recordings.Tables;
using StochDsl.Runtime.Recordings.Text;

namespace StochDsl.Runtime.Recordings.Loggers;

/// <summary>
/// LabVIEW's .lvm. Its segments become one table, whose first column has the time also where the file leaves it to the headers.
/// </summary>
internal sealed class LabViewFile
{
    private const string Time = "X_Value";

    /// <summary>In seconds. The channels of one card are read microseconds apart, and that is no reason for times of their own.</summary>
    private const double Simultaneous = 1e-4;

    private readonly LabViewSegment segment = new();

    /// <summary>By line, for the rows in which any channel lags the first: each column's lag.</summary>
    private readonly Dictionary<int, double[]> lags = [];
    private double firstStart = double.NaN, offset, last = double.NegativeInfinity;
    private double[] latest = [];
    private string[] names = [];
    private int sample;

    /// <summary>Null if it is no such file.</summary>
    public static Separator? SeparatorOf(List<string> head)
    {
        bool isLabView = head is [string first, ..] && first.StartsWith("LabVIEW Measurement", StringComparison.Ordinal);
        string? header = isLabView ? head.Find(line => line.StartsWith(Time, StringComparison.Ordinal)) : null;
        return header is null ? null : header.Contains('\t') ? Separator.Tab : Separator.Comma;
    }

    public static Experiment Read(string file, IEnumerable<RawRow> rows, Separator separator)
    {
        LabViewFile reader = new();
        Experiment table = TableReader.Read(file, reader.Rows(rows), separator);
        return reader.lags.Count == 0 ? table : reader.WithOwnTimes(table);
    }

    private static bool IsHeading(string cell) => cell is [var first, ..] && (char.IsLetter(first) || first == '*') && Numeral.IsWord(cell);

    /// <summary>With an exponent and without a point, it says nothing of the file's decimal mark.</summary>
    private static string Text(double seconds) => (1e9 * seconds).ToString("0", CultureInfo.InvariantCulture) + "e-9";

    private IEnumerable<RawRow> Rows(IEnumerable<RawRow> rows)
    {
        bool inHeader = true;
        foreach (RawRow row in rows.Where(row => row.Width > 0))
        {
            if (row[0] == Time)
            {
                // The same names again only begin another segment. Others are for the table's reader to refuse.
                if (!names.SequenceEqual(row.Cells))
                {
                    yield return row with { Text = null };
                }

                names = row.Cells;
                inHeader = false;
            }
            else if (IsHeading(row[0]))
            {
                segment.Note(row);
                sample = row[0] == "X0" ? 0 : sample;
                inHeader = names.Length == 0 || !row[0].StartsWith("***End", StringComparison.Ordinal);
            }
            else if (!inHeader)
            {
                yield return Timed(row);
                sample++;
            }
        }
    }

    private RawRow Timed(RawRow row)
    {
        bool isWritten = Numeral.Parse(row[0], out double written) != Notation.NotANumber;
        double time = isWritten ? written : segment.TimeOf(sample);
        if (sample == 0)
        {
            BeginSegment(time);
        }

        last = time;
        string[] cells = [.. row.Cells];
        if (Array.LastIndexOf(names, Time) > 0)
        {
            ShiftTimeColumns(cells);
        }
        else
        {
            cells[0] = isWritten && offset == 0 ? cells[0] : Text(time + offset);
            KeepLags(row.Line);
        }

        return row with { Cells = cells };
    }

    /// <summary>A segment that counts from its own start says in its header when that was.</summary>
    private void BeginSegment(double time)
    {
        if (double.IsNaN(firstStart))
        {
            firstStart = segment.Start - time;
        }

        if (time <= last && segment.Start > firstStart)
        {
            offset = segment.Start - firstStart - time;
        }
    }

    /// <summary>For a file that has a column of times before each channel.</summary>
    private void ShiftTimeColumns(string[] cells)
    {
        for (int column = 0; column < Math.Min(cells.Length, names.Length); column++)
        {
            double shift = names[column] == Time ? offset + segment.HiddenLag(column + 1) : 0;
            if (shift != 0 && Numeral.Parse(cells[column], out double time) != Notation.NotANumber)
            {
                cells[column] = Text(time + shift);
            }
        }
    }

    private void KeepLags(int line)
    {
        double[] now = [.. names.Select((_, column) => segment.Lag(column, sample))];
        if (Array.Exists(now, lag => Math.Abs(lag) > Simultaneous))
        {
            latest = now.AsSpan().SequenceEqual(latest) ? latest : now;
            lags[line] = latest;
        }
    }

    /// <summary>
    /// Each channel gets a column of times. They stand behind the file's own columns, so that those keep their positions.
    /// </summary>
    private Experiment WithOwnTimes(Experiment table)
    {
        if (table.Columns[0].Values is not double[] times)
        {
            return table;
        }

        List<Column> columns = [.. table.Columns];
        List<string> headers = [.. table.Names];
        double[]?[] byRow = [.. table.Lines().Select(lags.GetValueOrDefault)];
        for (int channel = 1; channel < table.Columns.Count; channel++)
        {
            if (columns[channel].Values is not null)
            {
                columns[channel] = columns[channel] with { TimedBy = columns.Count };
                columns.Add(new Column([.. times.Select((time, row) => time + (byRow[row]?.ElementAtOrDefault(channel) ?? 0))]));
                headers.Add($"{headers[channel]}: time (s)");
            }
        }

        return table with { Columns = columns, Header = table.Header with { Names = headers } };
    }
}
