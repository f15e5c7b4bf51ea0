using System.Buffers;
using System.Globalization;

namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>Reads dates and clock times, only so that their spacing can be judged.</summary>
internal static class Timestamp
{
    public const double Day = 86_400;

    private static readonly SearchValues<char> ClockCharacters = SearchValues.Create("0123456789:.,");

    /// <summary>Seconds from an arbitrary origin, or NaN. Only a date with the year first counts: 01/02 may be either way round.</summary>
    public static double Seconds(string cell)
    {
        bool dated = cell.Length >= 10 && cell[4] == '-' && cell[7] == '-';
        double days = dated && DateOnly.TryParseExact(cell.AsSpan(0, 10), "o", CultureInfo.InvariantCulture, DateTimeStyles.None, out var date)
            ? date.DayNumber - DateOnly.FromDateTime(DateTime.UnixEpoch).DayNumber
            : double.NaN;
        int colon = cell.IndexOf(':');
        if (colon < 0)
        {
            return days * Day;
        }

        var clock = cell.AsSpan(cell.AsSpan(0, colon).LastIndexOfAnyExceptInRange('0', '9') + 1);
        int end = clock.IndexOfAnyExcept(ClockCharacters);
        var suffix = end < 0 ? [] : clock[end..].Trim();
        string[] parts = (end < 0 ? clock : clock[..end]).ToString().Split(':');
        double hours = Part(parts, 0);
        if (suffix is "AM" or "PM" or "am" or "pm")
        {
            hours = (hours % 12) + (suffix[0] is 'P' or 'p' ? 12 : 0);
        }

        return (dated ? days * Day : 0) + (3600 * hours) + (60 * Part(parts, 1)) + Part(parts, 2);
    }

    private static double Part(string[] parts, int index) =>
        index >= parts.Length ? 0 : Numeral.Parse(parts[index], out double value) == Notation.NotANumber ? double.NaN : value;
}
