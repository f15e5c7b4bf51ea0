using System.Globalization;

namespace StochDsl.Cli.Output;

/// <summary>A time as a flag or a setting gives it: with a unit of <c>sample</c>, or in seconds.</summary>
internal static class TimeText
{
    private static readonly (string Unit, double Seconds)[] Units = [("ms", 1e-3), ("s", 1), ("min", 60), ("h", 3600), ("", 1)];

    /// <returns>Null unless it is a positive time.</returns>
    public static double? ToSeconds(string text)
    {
        (string unit, double size) = Array.Find(Units, known => text.EndsWith(known.Unit, StringComparison.Ordinal));
        bool isNumber = double.TryParse(text[..^unit.Length], NumberStyles.Float, CultureInfo.InvariantCulture, out double time);
        return isNumber && time * size is >= 1e-9 and <= 1e9 ? time * size : null;
    }

    /// <summary>The largest unit of which a span has several.</summary>
    public static (string Unit, double Seconds) UnitFor(double seconds) =>
        Units[..^1].Append((Unit: "days", Seconds: 86_400)).LastOrDefault(unit => seconds >= 3 * unit.Seconds, Units[0]);

    /// <summary>The unit of so many seconds, give or take their rounding.</summary>
    public static (string Unit, double Seconds) UnitOf(double seconds) => Units.MinBy(unit => Math.Abs(Math.Log(seconds / unit.Seconds)));
}
