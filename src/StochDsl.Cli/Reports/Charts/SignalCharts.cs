using MathNet.Numerics.Statistics;
using OxyPlot.Axes;
using StochDsl.Cli.Outcomes;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Reports.Charts;

/// <summary>Three views of how one signal is distributed over time.</summary>
internal sealed class SignalCharts
{
    public const int Trajectories = 20;

    private const int Ridges = 6;

    /// <summary>A spread below this share of the signal's whole range is too thin to be seen.</summary>
    private const double VisibleSpread = 1e-4;

    private readonly Course course;
    private readonly int[] steps;
    private readonly double[][] outcomes, sorted;
    private readonly (double Lower, double Upper)[] limits;

    /// <summary>The places among the steps at which the outcomes differ.</summary>
    private readonly int[] spread;

    /// <param name="limitsAt">The signal's bounds at a step, infinite where it has none.</param>
    public SignalCharts(Course course, int[] steps, double[][] outcomes, Func<int, (double Lower, double Upper)> limitsAt)
    {
        this.course = course;
        this.steps = steps;
        this.outcomes = outcomes;
        limits = [.. steps.Select(limitsAt)];
        sorted = [.. steps.Select((_, i) => outcomes.Select(outcome => outcome[i]).Order().ToArray())];
        double range = sorted.Max(values => values[^1]) - sorted.Min(values => values[0]);
        spread = [.. Enumerable.Range(0, steps.Length).Where(i => sorted[i][^1] - sorted[i][0] > VisibleSpread * range)];
    }

    /// <summary>From the widest, which is drawn first.</summary>
    public static (double Share, Ink Ink)[] Bands { get; } = [(0.99, Ink.Pale), (0.9, Ink.Light), (0.5, Ink.Strong)];

    public required Timeline Time { get; init; }

    /// <summary>The last step of the axis, which all charts of a page share.</summary>
    public required int End { get; init; }

    /// <summary>Where the cost wants it at each step shown, or nothing.</summary>
    public double[] Reference { get; init; } = [];

    /// <summary>Whether it is drawn in steps.</summary>
    public bool IsSwitched { get; init; }

    /// <summary>Whether its outcomes differ from each other.</summary>
    public bool IsRandom => spread.Length > 0;

    private IEnumerable<double> LimitValues => limits.SelectMany(limit => new[] { limit.Lower, limit.Upper });

    /// <summary>Whether it draws these values, by step, as its reference or as one of its limits.</summary>
    public bool Shows(double[] values)
    {
        bool AreDrawnAs(IEnumerable<double> line) => line.Any() && steps.Zip(line).All(point =>
            point.First >= values.Length || !double.IsFinite(point.Second) || !Scale.Varies([values[point.First], point.Second]));
        IEnumerable<double>[] lines = [Reference, limits.Select(limit => limit.Lower), limits.Select(limit => limit.Upper)];
        return lines.Any(line => Scale.Varies(line) && AreDrawnAs(line));
    }

    public Chart Fan()
    {
        IEnumerable<(double X, double Low, double High)> Band(double share) =>
            Points(steps.Select((_, i) => (Low: Quantile(i, (1 - share) / 2), High: Quantile(i, (1 + share) / 2))))
                .Select(point => (point.X, point.Y.Low, point.Y.High));
        IEnumerable<double> means = steps.Select(step => course.Mean[step]);
        Chart chart = OverTime(Band(Bands[0].Share).SelectMany(point => new[] { point.Low, point.High }).Concat(means));
        foreach ((double share, Ink ink) in IsRandom ? Bands : [])
        {
            chart.Band(ink, Band(share));
        }

        return WithLimits(chart).Line(Ink.Main, Points(means));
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

    /// <summary>
    /// A histogram for each of a few evenly spread steps, the earliest on top. The start is left out, as it may lie far off.
    /// </summary>
    public Chart Histograms()
    {
        int[] chosen =
            [.. Enumerable.Range(1, Ridges).Select(ridge => spread[((spread.Length * ridge) - 1) / Ridges]).Distinct().Reverse()];
        LinearAxis values =
            Scale.Around(chosen.SelectMany(i => sorted[i]), chosen.SelectMany(i => new[] { limits[i].Lower, limits[i].Upper }));
        LinearAxis rows = new()
        {
            Minimum = -0.2,
            Maximum = chosen.Length,
            MajorStep = 1,
            LabelFormatter = row => row < chosen.Length - 0.5 ? Time.Moment(steps[chosen[(int)Math.Round(row)]]) : "",
        };
        Chart chart = new(course.Name, Note(values), values, rows);
        foreach ((int row, int i) in chosen.Index())
        {
            var bins = Bins(sorted[i], least: (values.Maximum - values.Minimum) / 200);
            chart.Bars(Ink.Strong, bins.Select(bin => (bin.From, bin.To, row + (0.88 * bin.Height))), level: row);
            chart.Line(Ink.Limit, [(limits[i].Lower, row), (limits[i].Lower, row + 1)]);
            chart.Line(Ink.Limit, [(limits[i].Upper, row), (limits[i].Upper, row + 1)]);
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

    private IEnumerable<(double X, T Y)> Along<T>(IEnumerable<T> values) => steps.Zip(values, (step, value) => (Time[step], value));

    private IEnumerable<(double X, T Y)> Points<T>(IEnumerable<T> values) =>
        IsSwitched ? Chart.Stairs(Along(values), Time.Step) : Along(values);

    private double Quantile(int index, double share) => SortedArrayStatistics.Quantile(sorted[index], share);

    /// <summary>A reference that moves is always in view, since nothing else shows it.</summary>
    private Chart OverTime(IEnumerable<double> values)
    {
        LinearAxis up = Scale.Varies(Reference)
            ? Scale.Around(values.Concat(Reference), LimitValues)
            : Scale.Around(values, LimitValues.Concat(Reference));
        return new Chart(course.Name, Note(up), Time.Axis(0, End), up);
    }

    private Chart WithLimits(Chart chart) => chart
        .Line(Ink.Reference, Along(Reference))
        .Line(Ink.Limit, Points(limits.Select(limit => limit.Lower)))
        .Line(Ink.Limit, Points(limits.Select(limit => limit.Upper)));

    /// <summary>The bounds in words, since a distant one is out of view, and likewise a distant reference.</summary>
    private string Note(LinearAxis shown)
    {
        string bounds = DrawnLimits.InWords(limits);
        bool isHidden = !Scale.Varies(Reference)
            && Reference is [double reference, ..] && (reference < shown.Minimum || reference > shown.Maximum);
        return isHidden ? $"{bounds}; reference {Format.Figure(Reference[0])}".TrimStart(';', ' ') : bounds;
    }
}
