using System.Text.RegularExpressions;
using StochDsl.Runtime.Recordings.Tables;

namespace StochDsl.Runtime.Recordings.Loggers;

/// <summary>
/// The log of Klipper, a 3D printer's firmware. Among its configuration and messages stands a line a second, such as
/// "Stats 70.0: extruder: target=200 temp=199.8 pwm=0.412". Of those, the heaters and the sensors of temperature become columns.
/// </summary>
internal static partial class KlipperLog
{
    private const string Time = "time (s)";

    /// <summary>A printer's configuration can fill the whole head, so the lines that open a log count too.</summary>
    public static bool Matches(List<string> head) =>
        head.Exists(line => line is "Starting Klippy..." or "===== Config file =====" || Read(line).Count > 1);

    /// <exception cref="RecordingException">No line has a temperature.</exception>
    public static IEnumerable<RawRow> Rows(IEnumerable<(int Line, string Text)> lines, string file)
    {
        // A restart can bring another heater, so the columns are known only at the end.
        List<string> names = [];
        List<(int Line, string[] Cells)> rows = [];
        foreach ((int line, string text) in lines)
        {
            if (Read(text) is { Count: > 1 } values)
            {
                names.AddRange(values.Keys.Except(names));
                Limits.CheckSize(new Place(file, line), rows.Count + 1, names.Count);
                rows.Add((line, [.. names.Select(name => values.GetValueOrDefault(name, "NaN"))]));
            }
        }

        if (rows.Count == 0)
        {
            throw new RecordingException(Fault.NoNumbers, new Place(file),
                "This log of Klipper has no line of 'Stats' with a temperature. It writes them while a heater is on: " +
                    "take the log of such a time.");
        }

        string[] Filled(string[] cells) => [.. cells, .. Enumerable.Repeat("NaN", names.Count - cells.Length)];
        return rows.Select(row => new RawRow(row.Line, Filled(row.Cells), Commented: false, Text: null))
            .Prepend(new RawRow(rows[0].Line, [.. names], Commented: false, Text: null));
    }

    /// <summary>The time and the readings of a status line, by their columns' names. Any other line has none.</summary>
    private static Dictionary<string, string> Read(string line)
    {
        if (Status().Match(line) is not { Success: true } status)
        {
            return [];
        }

        Dictionary<string, string> values = new() { [Time] = status.Groups[1].Value };
        string device = "";
        foreach (string word in line[status.Length..].Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            if (word.EndsWith(':'))
            {
                device = word[..^1];
            }
            else if (word.Split('=') is [("target" or "temp" or "pwm") and string quantity, string value])
            {
                values[$"{device} {quantity}".TrimStart()] = value;
            }
        }

        return values;
    }

    [GeneratedRegex(@"^Stats ([0-9]+(?:\.[0-9]+)?):")]
    private static partial Regex Status();
}
