using System.Globalization;
using System.Text.Json;
using StochDsl.Runtime;

namespace StochDsl.Cli.Output;

/// <summary>How numbers and names are put to a person.</summary>
internal static class Words
{
    /// <summary>Replaces what would move the cursor, recolour the terminal or reverse the text.</summary>
    public static string Printable(string text) => string.Concat(text.Select(c =>
        char.IsControl(c) || c is (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069') ? '\uFFFD' : c));

    public static string Count(long count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    public static string Figure(double value, int digits = 5)
    {
        if (!double.IsFinite(value))
        {
            return "-";
        }

        double size = Math.Abs(value);
        return size is > 0 and (< 1e-4 or >= 1e9) ? value.ToString($"0.{new string('#', digits - 1)}e0", CultureInfo.InvariantCulture)
            : (value + 0.0).ToString(size >= Math.Pow(10, digits) - 0.5 ? "F0" : $"G{digits}", CultureInfo.InvariantCulture);
    }

    /// <summary>With as many decimals as keep a share that is not whole from reading as 100%.</summary>
    public static string Percent(double share)
    {
        int decimals = share is > 0.999 and < 1 ? Math.Min((int)Math.Ceiling(-Math.Log10(1 - share) - 1e-6) - 1, 12) : 1;
        return (100 * share).ToString($"0.{new string('#', decimals)}", CultureInfo.InvariantCulture) + "%";
    }

    public static string Time(double seconds) => seconds switch
    {
        < 1e-3 => $"{Figure(seconds * 1e6, 3)} µs",
        < 1 => $"{Figure(seconds * 1e3, 3)} ms",
        _ => $"{Figure(seconds, 3)} s",
    };

    /// <summary>Ascending steps, with neighbours joined: <c>steps 1..4, 7</c>.</summary>
    public static string Steps(IReadOnlyList<int> steps) => (steps.Count == 1 ? "step " : "steps ") + string.Join(", ",
        steps.Select((step, i) => (Step: step, Run: step - i)).GroupBy(item => item.Run, item => item.Step).Select(run => run.Count() == 1 ? $"{run.First()}" : $"{run.First()}..{run.Last()}"));

    /// <summary>As JSON and CSV spell it.</summary>
    public static string Key(this SolveStatus status) => JsonNamingPolicy.SnakeCaseLower.ConvertName(status.ToString());

    public static string Phrase(this SolveStatus status) => status.Key().Replace('_', ' ');
}
