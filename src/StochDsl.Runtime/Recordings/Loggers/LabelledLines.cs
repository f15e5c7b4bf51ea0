using System.Text.RegularExpressions;
using StochDsl.Runtime.Recordings.Tables;

namespace StochDsl.Runtime.Recordings.Loggers;

/// <summary>Lines in which each value follows its name, as Arduino's plotter wants them: "u:0.5,y:20", perhaps behind a stamp.</summary>
internal sealed partial class LabelledLines
{
    /// <summary>Values on lines of their own belong to one row if they were stamped within so many seconds.</summary>
    private const double Together = 0.25;

    private readonly Dictionary<string, int> columns;
    private readonly HashSet<string> chatter;
    private readonly bool stamped, oneLineARow;

    private LabelledLines(List<Line> head)
    {
        // A name that comes once is a setting in the device's greeting.
        List<Line> readings = head.FindAll(line => line.Pairs.Count > 0);
        string[] names = [.. readings.SelectMany(line => line.Pairs).GroupBy(pair => pair.Name).Where(uses => uses.Count() > 1 || readings.Count == 1).Select(uses => uses.Key).Take(Limits.Columns)];
        columns = names.Select((name, i) => (name, i)).ToDictionary();
        chatter = [.. head.Where(line => line.Pairs.Count == 0).GroupBy(line => line.Text).Where(same => same.Count() > Math.Max(2, head.Count / 20)).Select(same => same.Key)];
        stamped = 2 * readings.Count(line => line.Stamp.Length > 0) > readings.Count;
        oneLineARow = 2 * readings.Count(line => line.Pairs.Count >= names.Length) > readings.Count;
    }

    /// <summary>Null if the text is of another form.</summary>
    public static LabelledLines? Detect(List<string> head)
    {
        var typical = TableShape.Typical(head.FindAll(line => !RawRow.IsComment(line) && SerialMonitor.Unstamp(line).Text.AsSpan().ContainsAnyInRange('0', '9')));
        return 2 * typical.Count(line => Read(line).Pairs.Count > 0) > typical.Count && new LabelledLines(head.ConvertAll(Read)) is { columns.Count: > 0 } found ? found : null;
    }

    public IEnumerable<RawRow> Rows(IEnumerable<(int Line, string Text)> records)
    {
        RawRow? row = null;
        foreach (var (number, text) in records)
        {
            Line line = Read(text);
            line.Pairs.RemoveAll(pair => !columns.ContainsKey(pair.Name));

            // Without stamps, only a line that cannot be read shows that a sample may be lost.
            if (line.Pairs.Count == 0 && (row is null || stamped || chatter.Contains(line.Text) || RawRow.IsComment(text)))
            {
                continue;
            }

            if (row is null || !Continues(row, line))
            {
                yield return row ?? new RawRow(number, [.. columns.Keys, .. stamped ? [Text.Csv.Own("time", columns.Keys)] : (string[])[]], false, null);
                row = new RawRow(number, [.. Enumerable.Repeat(line.Pairs.Count == 0 ? "NaN" : "", columns.Count), .. stamped ? [line.Stamp] : (string[])[]], false, null);
            }

            foreach (var (name, value) in line.Pairs)
            {
                row.Cells[columns[name]] = value;
            }
        }

        if (row is not null)
        {
            yield return row;
        }
    }

    private static Line Read(string whole)
    {
        var (stamp, text) = SerialMonitor.Unstamp(whole);
        if (stamp.Length == 0 && LeadingTime().Match(text) is { Success: true } time && Timestamp.IsStamp(time.Value))
        {
            (stamp, text) = (time.Value, text[time.Length..]);
        }

        List<(string Name, string Value)> pairs = [];
        int end = 0;
        for (Match pair = Pair().Match(text); pair.Success && text.Length <= 100 * Limits.TextLength; pair = pair.NextMatch())
        {
            pairs.Add((pair.Groups["name"].Value, pair.Groups["value"].Value));
            end = pair.Index + pair.Length;
        }

        return new Line(stamp, text, text.AsSpan(end).Trim(" \t,;|}").IsEmpty ? pairs : []);
    }

    [GeneratedRegex(@"^[0-9][-0-9/.T ]{0,12}(?::[0-9]{2}){1,2}(?:\.[0-9]+)?Z?")]
    private static partial Regex LeadingTime();

    /// <summary>A word after the number is its unit if a separator or two spaces follow, or if it is a common one. Otherwise it begins the next name.</summary>
    [GeneratedRegex("""
        \G(?>[\s,;|{>]*) "?(?<name>[\p{L}_][^:=,;|"\t]{0,60}?)"?\ *[:=](?>\s*)
        (?: "(?<value>[^"]*)"
          | (?<value>(?:[0-9]{4}-[0-9]{2}-[0-9]{2}[T\ ])?[0-9]{1,2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]+)?Z?)
          | (?<value>(?>[-+−]?[0-9.]+(?:[eE][-+]?[0-9]+)?)
              (?:\ ?(?>[\p{L}%°*][\p{L}%°/²³]{0,8})(?=\ *(?:$|[,;|\t}])|\ \ ) | \ ?(?:%|[°*][CF]?|[CFKVAW]|k[Ww]|m[VAs]|hPa|rpm)(?=\ +[^:=\ ]))?)
          | (?<value>(?>[-\p{L}]+))(?!\ *[:=]))
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Pair();

    private bool Continues(RawRow row, Line line) =>
        !oneLineARow && line.Pairs.Count > 0 && line.Pairs.TrueForAll(pair => row[columns[pair.Name]].Length == 0)
        && !(stamped && Math.Abs((Timestamp.Parse(line.Stamp)?.Seconds - Timestamp.Parse(row.Cells[^1])?.Seconds) ?? 0) > Together);

    private sealed record Line(string Stamp, string Text, List<(string Name, string Value)> Pairs);
}
