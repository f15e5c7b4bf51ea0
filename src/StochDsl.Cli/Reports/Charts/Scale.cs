using OxyPlot.Axes;

namespace StochDsl.Cli.Reports.Charts;

/// <summary>The kinds of axis that charts have.</summary>
internal static class Scale
{
    /// <summary>A limit further from the values than this share of their range would flatten them, and stays out of view.</summary>
    private const double Reach = 0.5;

    /// <summary>Values that differ by less than this share of their size differ by rounding alone.</summary>
    private const double Rounding = 1e-5;

    public static bool Varies(IEnumerable<double> values) =>
        values.Where(double.IsFinite).ToArray() is { Length: > 0 } finite && finite.Max() - finite.Min() > Rounding * finite.Max(Math.Abs);

    public static LinearAxis Free(string? title = null) => new() { Title = title, MinimumPadding = 0.05, MaximumPadding = 0.05 };

    public static LinearAxis FromZero() => new() { Minimum = 0, MaximumPadding = 0.08 };

    /// <summary>For steps, rows and lags, which have no fractions.</summary>
    public static LinearAxis Whole(string title, double first, double last) => new() { Title = title, Minimum = first, Maximum = Math.Max(last, first + 1), MinimumMajorStep = 1, MinimumMinorStep = 1 };

    /// <summary>Shows all values, and the limits that are near them.</summary>
    public static LinearAxis Around(IEnumerable<double> values, IEnumerable<double> limits)
    {
        double[] finite = [.. values.Where(double.IsFinite).DefaultIfEmpty()];
        (double low, double high) = (finite.Min(), finite.Max());

        // Values that do not vary are drawn as the flat line that they are.
        double size = Math.Max(Math.Abs(low), Math.Abs(high));
        double range = Varies([low, high]) ? high - low : size > 0 ? size : 1;
        double[] shown = [low, high, .. limits.Where(limit => limit >= low - (Reach * range) && limit <= high + (Reach * range))];
        double margin = 0.06 * Math.Max(range, shown.Max() - shown.Min());
        return new LinearAxis { Minimum = shown.Min() - margin, Maximum = shown.Max() + margin };
    }
}
