using System.Globalization;

namespace StochDsl.Parser;

/// <summary>Numbers and lists as messages show them, in every culture alike.</summary>
internal static class Wording
{
    public static string Number(double value) =>
        double.IsInfinity(value) ? (value > 0 ? "inf" : "-inf") : (value == 0 ? 0 : value).ToString("G10", CultureInfo.InvariantCulture).Replace('E', 'e');

    public static string Rounded(double value) => value.ToString("G3", CultureInfo.InvariantCulture).Replace('E', 'e');

    public static string Count(int count, string noun) => Invariant($"{count} {noun}{(count == 1 ? "" : "s")}");

    public static string List(IEnumerable<string> items, int most = 6)
    {
        string[] all = [.. items];
        return string.Join(", ", all.Take(most)) + (all.Length > most ? Invariant($" and {all.Length - most} more") : "");
    }
}
