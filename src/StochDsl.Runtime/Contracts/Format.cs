using System.Globalization;

namespace StochDsl.Runtime.Contracts;

/// <summary>How numbers are put to a person, the same in every culture.</summary>
internal static class Format
{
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

    /// <summary>In the largest unit of <c>sample</c> that it has at least one of.</summary>
    public static string Duration(double seconds, int digits = 4)
    {
        (double size, string unit) = seconds >= 3599 ? (3600, "h") : seconds >= 59.95 ? (60, "min") : seconds >= 0.9995 ? (1, "s") : (1e-3, "ms");
        return $"{Figure(seconds / size, digits)} {unit}";
    }

    /// <summary>With as many decimals as keep a share that is not whole from reading as 100%.</summary>
    public static string Percent(double share)
    {
        int decimals = share is > 0.999 and < 1 ? Math.Min((int)Math.Ceiling(-Math.Log10(1 - share) - 1e-6) - 1, 12) : 1;
        return (100 * share).ToString($"0.{new string('#', decimals)}", CultureInfo.InvariantCulture) + "%";
    }
}
