using System.Globalization;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Lookup;

/// <summary>Numbers that a logger writes where it has no reading.</summary>
internal static class MissingCodes
{
    /// <summary>A code lies this many times the other values' range beyond them.</summary>
    private const double Apart = 3;

    /// <summary>Codes of a single-precision logger arrive rounded.</summary>
    public static bool IsAmong(double value, IReadOnlyList<double> codes)
    {
        bool found = false;
        for (int i = 0; i < codes.Count; i++)
        {
            found |= Math.Abs(value - codes[i]) <= 1e-7 * Math.Abs(codes[i]);
        }

        return found;
    }

    /// <summary>Warns of a code that the problem does not declare. One of the customary codes is also made a gap.</summary>
    /// <param name="chosen">Whether it is an input, which may well be pulsed far beyond its dither.</param>
    /// <param name="taken">Gets the codes that were made gaps.</param>
    public static IEnumerable<RecordingWarning> Find(Source source, double[] values, bool chosen, List<double> taken)
    {
        List<RecordingWarning> warnings = [];
        (double low, double high) = Range(values, value => !IsCustomary(value));
        bool IsCode(double value) => double.IsFinite(value) && IsFar(value, low, high) && IsCustomary(value) && (high > low || value < 0);
        if (Array.FindIndex(values, IsCode) is >= 0 and int first)
        {
            double[] codes = [.. values.Where(IsCode).Distinct().Take(5)];
            taken.AddRange(codes);
            warnings.Add(Warning(source, values, first, low, high, "It was taken as the code for a missing reading. Say so with", codes));
            for (int i = first; i < values.Length; i++)
            {
                values[i] = IsCode(values[i]) ? double.NaN : values[i];
            }
        }

        (low, high) = Range(values, _ => true);
        foreach (double extreme in chosen || !(high > low) ? [] : (double[])[low, high])
        {
            (double from, double to) = Range(values, value => value != extreme);
            if (to > from && IsFar(extreme, from, to) && values.AsSpan().Count(extreme) is > 1 and int count && 2 * count < values.Count(double.IsFinite))
            {
                warnings.Add(Warning(source, values, Array.IndexOf(values, extreme), from, to, "It is fitted as a value. If it is the code for a missing reading, say so with", [extreme]));
            }
        }

        return warnings;
    }

    private static bool IsCustomary(double value) =>
        Math.Abs(value) is (>= 999 and < 1000) or (>= 9999 and < 10_000) or (>= 99_999 and < 100_000) or 999_999 or 9_999_999 or 32_767 or 32_768 or 65_535 or >= 9e36 || value is -127 or -99.9 or -3276.8;

    private static bool IsFar(double value, double low, double high) => low <= high && (value < low - (Apart * (high - low)) || value > high + (Apart * (high - low)));

    private static (double Low, double High) Range(double[] values, Func<double, bool> counts)
    {
        (double low, double high) = (double.PositiveInfinity, double.NegativeInfinity);
        foreach (double value in values)
        {
            (low, high) = (value < low || value > high) && double.IsFinite(value) && counts(value) ? (Math.Min(low, value), Math.Max(high, value)) : (low, high);
        }

        return (low, high);
    }

    private static RecordingWarning Warning(Source source, double[] values, int first, double low, double high, string remedy, double[] codes) => new(Fault.MissingCode, source.PlaceOf(first),
        $"{Quote(source.Name)} is {Exact(values[first])} in {Count(values.AsSpan().Count(values[first]), "row")}, and otherwise from {Figure(low)} to {Figure(high)}. " +
        $"{remedy} `missing {string.Join(", ", codes.Select(Exact))}` in the data block.");

    private static string Exact(double value) => value.ToString(CultureInfo.InvariantCulture);
}
