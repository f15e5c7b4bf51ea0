using MathNet.Numerics.Statistics;
using OxyPlot.Axes;
using StochDsl.Cli.Outcomes;

namespace StochDsl.Cli.Reports.Charts;

/// <summary>Three views of how one signal is distributed over time.</summary>
internal sealed class SignalCharts
{
    public const int Trajectories = 20;

    private const int Ridges = 6;

    private readonly Course course;
    private readonly int[] steps;
    private readonly double[][] outcomes, sorted;
    private readonly (double Lower, double Upper)[] limits;

    /// <param name="limitsAt">The signal's bounds at a step, infinite where it has none.</param>
    public SignalCharts(Course course, int[] steps, double[][] outcomes, Func<int, (double Lower, double Upper)> limitsAt)
    {
        (this.course, this.steps, this.outcomes, limits) = (course, steps, outcomes, [.. steps.Select(limitsAt)]);
        sorted = [.. steps.Select((_, i) => outcomes.Select(outcome => outcome[i]).Order().ToArray())];
    }

    /// <summary>From the widest, which is drawn first.</summary>
    public static (double Share, Ink Ink)[] Bands { get; } = [(0.99, Ink.Pale), (0.9, Ink.Light), (0.5, Ink.Strong)];

    /// <summary>Where the cost wants it at each step shown, or nothing.</summary>
    public double[] Reference { get; init; } = [];

    /// <summary>Whether it is drawn in steps.</summary>
    public bool IsSwitched { get; init; }

    public bool IsDisturbance => course.IsDisturbance;

    private IEnumerable<double> LimitValues => limits.SelectMany(limit => new[] { limit.Lower, limit.Upper });

    public Chart Fan()
    {
        IEnumerable<(double X, double Low, double High)> Band(double share) =>
            Points(steps.Select((_, i) => (Low: Quantile(i, (1 - share) / 2), High: Quantile(i, (1 + share) / 2))))
                .Select(point => (point.X, point.Y.Low, point.Y.High));
        Chart chart = OverTime(Band(Bands[0].Share).SelectMany(point => new[] { point.Low, point.High }).Concat(steps.Select(step => course.Mean[step])));
        Array.ForEach(Bands, band => chart.Band(band.Ink, Band(band.Share)));
        return WithLimits(chart.Line(Ink.Main, Points(steps.Select(step => course.Mean[step]))));
    }

    public Chart Samples()
    {
        Chart chart = OverTime(outcomes.Take(Trajectories).SelectMany(outcome => outcome));
        foreach (double[] outcome in outcomes.Take(Trajectories))
        {
            chart.Line(Ink.Sample, Points(outcome));
        }

        return WithLimits(chart);
    }

    /// <summary>A histogram for each of a few steps, the earliest on top.</summary>
    public Chart Histograms()
    {
        int[] chosen = [.. Enumerable.Range(0, Ridges).Select(ridge => Math.Min(steps.Length * ridge / (Ridges - 1), steps.Length - 1)).Distinct().Reverse()];
        LinearAxis values = Scale.Around(chosen.SelectMany(i => sorted[i]), LimitValues);
        LinearAxis rows = new() { Minimum = -0.2, Maximum = chosen.Length, MajorStep = 1, LabelFormatter = row => row < chosen.Length - 0.5 ? $"step {steps[chosen[(int)Math.Round(row)]]}" : "" };
        Chart chart = new(course.Name, Note(), values, rows);
        foreach ((int row, int i) in chosen.Index())
        {
            chart.Bars(Ink.Strong, Bins(sorted[i], least: (values.Maximum - values.Minimum) / 200).Select(bin => (bin.From, bin.To, row + (0.88 * bin.Height))), level: row);
            chart.Line(Ink.Limit, [(limits[i].Lower, row), (limits[i].Lower, row + 1)]).Line(Ink.Limit, [(limits[i].Upper, row), (limits[i].Upper, row + 1)]);
        }

        return chart;
    }

    /// <param name="least">The narrowest bin that can still be seen.</param>
    private static IEnumerable<(double From, double To, double Height)> Bins(double[] sorted, double least)
    {
        double range = Math.Max(sorted[^1] - sorted[0], least), first = (sorted[0] + sorted[^1] - range) / 2;
        int[] counts = new int[(int)Math.Clamp(Math.Min(Math.Sqrt(sorted.Length), range / least), 1, 30)];
        double width = range / counts.Length;
        Array.ForEach(sorted, value => counts[Math.Clamp((int)((value - first) / width), 0, counts.Length - 1)]++);
        return counts.Select((count, bin) => (first + (bin * width), first + ((bin + 1) * width), (double)count / counts.Max()));
    }

    private IEnumerable<(double X, T Y)> Points<T>(IEnumerable<T> values)
    {
        IEnumerable<(double X, T Y)> points = steps.Zip(values, (step, value) => ((double)step, value));
        return IsSwitched ? Chart.Stairs(points) : points;
    }

    private double Quantile(int index, double share) => SortedArrayStatistics.Quantile(sorted[index], share);

    private Chart OverTime(IEnumerable<double> values) => new(
        course.Name, Note(), Scale.Whole("step", 0, steps[^1] + (IsSwitched ? 1 : 0)), Scale.Around(values, LimitValues.Concat(Reference)));

    private Chart WithLimits(Chart chart) => (Reference.Length == 0 ? chart : chart.Line(Ink.Second with { Width = 1.2 }, steps.Zip(Reference, (step, value) => ((double)step, value))))
        .Line(Ink.Limit, steps.Zip(limits, (step, limit) => ((double)step, limit.Lower))).Line(Ink.Limit, steps.Zip(limits, (step, limit) => ((double)step, limit.Upper)));

    /// <summary>The bounds in words, since a distant one is out of view.</summary>
    private string Note() => limits.Where(limit => double.IsFinite(limit.Lower) || double.IsFinite(limit.Upper)).Distinct().ToArray() switch
    {
        [] => course.IsDisturbance ? "disturbance" : "",
        [var same] => DrawnLimits.InWords(same),
        _ => "bounds vary with the step",
    };
}
