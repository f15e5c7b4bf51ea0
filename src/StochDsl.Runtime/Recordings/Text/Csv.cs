using System.Globalization;

namespace StochDsl.Runtime.Recordings.Text;

/// <summary>Cells for the tables that the recorder and the tool write.</summary>
internal static class Csv
{
    /// <summary>Every digit, so that it reads back exactly. A missing value is an empty cell.</summary>
    public static string Number(double value) => double.IsFinite(value) ? (value + 0.0).ToString(CultureInfo.InvariantCulture) : "";

    /// <summary>A spreadsheet runs a cell that begins like a formula, but not one that begins with a space, which the recording reader trims.</summary>
    public static string Text(string text)
    {
        string inert = text.TrimStart() is ['=' or '+' or '-' or '@', ..] ? " " + text : text;
        return inert.Any(c => c is ',' or ';' or '"' || char.IsWhiteSpace(c)) ? $"\"{inert.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : inert;
    }

    /// <summary>A header of the writer's own, which gives way to a signal of the same name.</summary>
    public static string Own(string header, IEnumerable<string> signals) => signals.Contains(header) ? Own(header + "_", signals) : header;

    public static void Row(this TextWriter writer, IEnumerable<string> cells) => writer.WriteLine(string.Join(',', cells));
}
