using System.Text.Json;

namespace StochDsl.Runtime.Contracts;

/// <summary>How a file's contents appear in messages: short, harmless to a terminal, and the same in every culture.</summary>
internal static class Wording
{
    private const int LongestQuote = 60;
    private const int LongestList = 40;

    public static string Quote(string text)
    {
        string shown = string.Concat(text.Take(LongestQuote).Select(c => char.IsControl(c) ? ' ' : c));
        return text.Length > LongestQuote ? $"'{shown}...'" : $"'{shown}'";
    }

    public static string List(IReadOnlyCollection<string> names) =>
        string.Join(", ", names.Take(LongestList).Select(Quote))
        + (names.Count > LongestList ? $" and {names.Count - LongestList} more" : "");

    /// <summary>As JSON and CSV spell it.</summary>
    public static string Key(this Enum value) => JsonNamingPolicy.SnakeCaseLower.ConvertName(value.ToString());

    public static string Figure(double value) => Format.Figure(value, 3);

    public static string Percent(double share) => Figure(Math.Abs(share) < 0.01 ? 100 * share : Math.Round(100 * share)) + "%";

    public static string Count(long count, string noun) => count == 1 ? $"1 {noun}" : $"{count} {noun}s";
}
