using System.Collections.Immutable;
using System.Globalization;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Cli.Drafting;

/// <summary>How a signal moved in the log, in round numbers.</summary>
internal sealed class Extent
{
    private readonly double[] sorted;
    private readonly double span, largestMove;

    /// <param name="hasStages">Whether all its readings are those of a switch. The rows are not, where a step averages several.</param>
    public Extent(Samples samples, int signal, bool hasStages)
    {
        ImmutableArray<double> values = samples.Signal(signal);
        int[] ends = samples.WindowEnds(2);
        sorted = [.. values.Where(double.IsFinite).Order()];
        span = sorted[^1] > sorted[0] ? sorted[^1] - sorted[0] : 1;
        largestMove = ends.Select(row => Math.Abs(values[row] - values[row - 1])).DefaultIfEmpty().Max();
        IsWhole = hasStages && 2 * sorted.Count(double.IsInteger) > sorted.Length;
        IsDutyCycle = hasStages && !IsWhole;

        // A plant test takes two levels too, so a thermostat must be seen to have set them.
        IsRelay = !hasStages && signal < samples.Inputs && Thermostat.Switches(samples, signal);

        int[] changes = Array.FindAll(ends, row => Math.Round(values[row]) != Math.Round(values[row - 1]));
        ShortestStay = changes.Zip(changes.Skip(1), (first, next) => next - first).DefaultIfEmpty(1).Min();
    }

    /// <summary>Whether it is a switch that stays for whole steps, as a rule.</summary>
    public bool IsWhole { get; }

    public bool IsBinary => IsWhole && sorted[^1] <= 1;

    /// <summary>Whether it is a switch that changes within most steps.</summary>
    public bool IsDutyCycle { get; }

    /// <summary>Whether it is a switch whose two positions are logged as other numbers than 0 and 1, such as its power.</summary>
    public bool IsRelay { get; }

    /// <summary>The fewest steps between two changes of a switch.</summary>
    public int ShortestStay { get; }

    public string Range => Format.Figure(span, 2);

    public string Median => Rounded(sorted[sorted.Length / 2], Math.Round, 2);

    public string Low => Rounded(sorted[0], Math.Floor, 2);

    public string High => Rounded(sorted[^1], Math.Ceiling, 2);

    /// <summary>An actuator's limits are rounded inwards.</summary>
    public string Least => IsRelay ? Exact(sorted[0]) : Rounded(sorted[0], Math.Ceiling, 4);

    public string Most => IsRelay ? Exact(sorted[^1]) : Rounded(sorted[^1], Math.Floor, 4);

    /// <summary>The largest move in a step, rounded up. Null where that is the whole range, and for a switch.</summary>
    public string? Rate
    {
        get
        {
            double unit = Math.Pow(10, Math.Floor(Math.Log10(largestMove)) - 1);
            double rate = Math.Ceiling(Math.Round(largestMove / unit, 6)) * unit;
            return rate < span && !IsWhole && !IsDutyCycle && !IsRelay ? Exact(rate) : null;
        }
    }

    private static string Exact(double value) => value.ToString("G12", CultureInfo.InvariantCulture);

    /// <param name="digits">Of the range.</param>
    private string Rounded(double value, Func<double, double> round, int digits)
    {
        double unit = Math.Pow(10, Math.Floor(Math.Log10(span)) + 1 - digits);
        return Exact((round(Math.Round(value / unit, 6)) * unit) + 0.0);
    }
}
