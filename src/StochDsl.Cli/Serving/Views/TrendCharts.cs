using OxyPlot;
using OxyPlot.Axes;
using StochDsl.Cli.Output;
using StochDsl.Cli.Reports;
using StochDsl.Cli.Reports.Charts;
using StochDsl.Hosting;
using StochDsl.Parser.Problems;
using StochDsl.Runtime.Contracts;
using Interval = (double Lower, double Upper);

namespace StochDsl.Cli.Serving.Views;

/// <summary>A signal's plan: for each step, its mean and its standard deviation.</summary>
internal sealed record Outlook(double[] Mean, double[] Std);

/// <summary>Draws a signal's recent past and its plan on one axis of time, with the newest step at 0.</summary>
internal sealed class TrendCharts
{
    /// <summary>So many deviations on each side hold 90% of a normal distribution.</summary>
    private const double BandDeviations = 1.645;

    private static readonly Ink Planned = new(Ink.Strong.Color, 2), Proposed = Planned with { Width = 1.2, Style = LineStyle.Dot };
    private static readonly Ink Now = new(OxyColor.Parse("#8795a4"), 1);

    private readonly Problem problem;
    private readonly PastStep[] past;
    private readonly Dictionary<string, Outlook> plan;
    private readonly References references;
    private readonly string unit;

    /// <summary>A sample time, and the time of each past step, in that unit.</summary>
    private readonly double sample;
    private readonly double[] times;

    public TrendCharts(Problem problem, PastStep[] past, Dictionary<string, Outlook> plan, double sampleSeconds)
    {
        this.problem = problem;
        this.past = past;
        this.plan = plan;
        references = new References(problem);
        (unit, double seconds) = TimeText.UnitFor(sampleSeconds * History.StepsFor(problem.Horizon));
        sample = sampleSeconds / seconds;
        times = [.. past.Select(step => (step.Status.StepTime - past[^1].Status.StepTime)!.Value.TotalSeconds / seconds)];
    }

    private double[] Params => past[^1].Params;

    public Chart Draw(int index)
    {
        Signal signal = problem.Signals[index];
        bool isInput = signal.Kind == SignalKind.Input;
        Outlook outlook = plan.GetValueOrDefault(signal.Name) ?? new([], []);
        (double X, double Y)[] record = isInput
            ? Applied(signal.Name)
            : Past(step => step.Measured.GetValueOrDefault(signal.Name, double.NaN));
        (double X, double Y)[] proposed = isInput ? Past(step => IsProposal(step, signal.Name) ? step.Input[signal.Name] : double.NaN) : [];
        (double X, double Y)[] mean = [.. outlook.Mean.Select((value, step) => (step * sample, value))];
        (double X, Interval Y)[] limits = [.. Limits(index, outlook.Mean.Length)];
        (double X, Interval Y)[] band = [.. Band(outlook, isInput ? limits[^outlook.Mean.Length..] : null)];
        (double X, double Y)[] reference = [.. ReferenceOf(index, outlook.Mean.Length)];

        IEnumerable<double> values = record.Concat(proposed).Select(point => point.Y)
            .Concat(band.SelectMany(point => new[] { point.Y.Lower, point.Y.Upper }));
        IEnumerable<double> marks = limits.SelectMany(point => new[] { point.Y.Lower, point.Y.Upper })
            .Concat(reference.Select(point => point.Y));
        LinearAxis up = Scale.Around(values, marks);
        LinearAxis across = new() { Title = $"{unit} from now", Minimum = Math.Min(times[0], -sample), Maximum = problem.Horizon * sample };
        IEnumerable<(double X, T Y)> Course<T>((double X, T Y)[] points) => isInput ? Chart.Stairs(points, sample) : points;
        return new Chart(signal.Name, Note(signal, limits[past.Length - 1].Y), across, up)
            .Band(Ink.Pale, Course(band).Select(point => (point.X, point.Y.Lower, point.Y.Upper)))
            .Line(Now, [(0, up.Minimum), (0, up.Maximum)])
            .Line(Ink.Reference, reference)
            .Line(Ink.Limit, limits.Select(point => (point.X, point.Y.Lower)))
            .Line(Ink.Limit, limits.Select(point => (point.X, point.Y.Upper)))
            .Line(Proposed, Course(proposed))
            .Line(Planned, Course(mean))
            .Line(Ink.Main, Course(record));
    }

    private static bool IsProposal(ServiceStatus step, string input) => step.Mode == ServiceMode.Shadow && !step.Manual.Contains(input);

    private (double X, double Y)[] Past(Func<ServiceStatus, double> value) =>
        [.. past.Select((step, row) => (times[row], value(step.Status)))];

    /// <summary>A step says what was applied since the one before.</summary>
    private (double X, double Y)[] Applied(string input) =>
        [.. Past(step => step.Applied[input]).Select(point => (point.X - sample, point.Y))];

    /// <param name="stops">An actuator's limits, which no input goes beyond.</param>
    private IEnumerable<(double X, Interval Y)> Band(Outlook outlook, (double X, Interval Y)[]? stops) =>
        outlook.Mean.Select((mean, step) =>
        {
            (double lower, double upper) = stops?[step].Y ?? (double.NegativeInfinity, double.PositiveInfinity);
            double reach = BandDeviations * outlook.Std[step];
            return (step * sample, (Math.Max(mean - reach, Math.Min(lower, mean)), Math.Min(mean + reach, Math.Max(upper, mean))));
        });

    /// <summary>At each past step, and then at each of the plan.</summary>
    private IEnumerable<(double X, Interval Y)> Limits(int signal, int steps)
    {
        int Within(int constraint, int step) =>
            step <= 0 ? problem.Constraints[constraint].FirstStep : Math.Min(step, problem.Constraints[constraint].LastStep);
        return past.Select((step, row) => (times[row], DrawnLimits.At(problem, step.Params, signal, 0, Within, KnownAt(step))))
            .Concat(Enumerable.Range(0, steps)
                .Select(step => (step * sample, DrawnLimits.At(problem, Params, signal, step, Within, KnownAt(step)))));
    }

    private IEnumerable<(double X, double Y)> ReferenceOf(int signal, int steps) => references.Of(signal) is not { } reference
        ? []
        : past.Select((step, row) => (times[row], reference(new Evaluation(step.Params, 0), KnownAt(step))))
            .Concat(Enumerable.Range(0, steps).Select(step => (step * sample, reference(new Evaluation(Params, step), KnownAt(step)))));

    private Func<int, double> KnownAt(PastStep step) =>
        signal => step.Status.Measured.GetValueOrDefault(problem.Signals[signal].Name, double.NaN);

    private Func<int, double> KnownAt(int step) => signal =>
        plan.GetValueOrDefault(problem.Signals[signal].Name)?.Mean is [_, ..] mean ? mean[Math.Min(step, mean.Length - 1)] : double.NaN;

    private string Note(Signal signal, Interval limits)
    {
        ServiceStatus newest = past[^1].Status;
        bool isRead = (signal.Kind == SignalKind.Input ? newest.Applied : newest.Measured).TryGetValue(signal.Name, out double value);
        string now = !isRead ? "estimated" : double.IsNaN(value) ? "no reading" : $"now {Format.Figure(value, 4)}";
        return DrawnLimits.InWords(limits) is { Length: > 0 } words ? $"{now}; {words}" : now;
    }
}
