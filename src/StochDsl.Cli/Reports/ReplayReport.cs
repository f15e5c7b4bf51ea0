using OxyPlot.Axes;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes.Simulating;
using StochDsl.Cli.Reports.Charts;
using StochDsl.Parser.Problems;
using StochDsl.Simulation.Campaigns;
using SignalKind = StochDsl.Parser.Problems.SignalKind;

namespace StochDsl.Cli.Reports;

internal static class ReplayReport
{
    /// <summary>A longer course is drawn by the extremes of so many parts, which keeps its peaks.</summary>
    private const int MostParts = 800;

    private static readonly Ink OfLog = Ink.Second with { Width = 1.1 }, OfController = Ink.Main with { Width = 1.1 };

    public static void Write(TextWriter writer, Setup setup, ReplayOutcome replay) =>
        Page.Write(writer, setup, "replay", replay.Own.Facts(), page =>
    {
        page.Paragraph(replay.Verdict);
        page.Table(replay.Comparison());
        if (replay.Own.AlertTable() is { Rows.Count: > 0 } alerts)
        {
            page.Heading("Alerts");
            page.Table(alerts);
        }

        Trial trial = replay.Own.Trial;
        page.Heading("Signals");
        page.Legend((OfLog, "logged"), (OfController, "with the controller"), (Ink.Limit, "bound"));
        page.Figures(
            from signal in trial.Signals.Index()
            where signal.Item.Kind != SignalKind.Disturbance
            orderby signal.Item.Kind is SignalKind.Output or SignalKind.State ? 0 : signal.Item.Kind == SignalKind.Input ? 1 : 2
            select Signal(setup.Problem, replay, signal.Index));
        page.Heading("Cost");
        page.Figures([Both("Cost so far", "summed over the steps", Summed(replay.Logged.StepCosts), Summed(replay.Own.StepCosts), [])]);
    });

    private static Chart Signal(Problem problem, ReplayOutcome replay, int signal)
    {
        Trial trial = replay.Own.Trial;
        double[] own = replay.Own.Courses[signal].Mean;
        (double Lower, double Upper)[] limits = [.. own.Select((_, step) =>
            DrawnLimits.At(problem, trial.Plant.Scenario.ParamsAt(step), signal, step, (constraint, _) => trial.BindingSteps[constraint],
                known => replay.Own.Courses[known].MeanAt(step)))];
        double[][] sides = [[.. limits.Select(limit => limit.Lower)], [.. limits.Select(limit => limit.Upper)]];
        bool isKnown = trial.Signals[signal].Kind == SignalKind.Known;
        return Both(trial.Signals[signal].Name, isKnown ? "the same in both" : "",
            replay.Logged.Courses[signal].Mean, isKnown ? [] : own, sides, SignalSections.IsSwitched(problem, signal));
    }

    private static Chart Both(string title, string note, double[] logged, double[] own, double[][] limits, bool inSteps = false)
    {
        LinearAxis values = Scale.Around(logged.Concat(own), limits.SelectMany(side => side));
        Chart chart = new(title, note, Scale.Whole("step", 0, logged.Length - 1), values) { IsWide = true };
        Array.ForEach(limits, side => chart.Line(Ink.Limit, Points(side)));
        IEnumerable<(double X, double Y)> Course(double[] course) => inSteps ? Chart.Stairs(Points(course)) : Points(course);
        return chart.Line(OfLog, Course(logged)).Line(OfController, Course(own));
    }

    private static double[] Summed(double[] values)
    {
        double sum = 0;
        return Array.ConvertAll(values, value => sum += value);
    }

    private static IEnumerable<(double X, double Y)> Points(double[] values) =>
        values.Select((value, step) => (X: (double)step, Y: value))
            .Chunk(Math.Max((values.Length + MostParts - 1) / MostParts, 1))
            .SelectMany(part => new[] { part.MinBy(point => point.Y), part.MaxBy(point => point.Y) }.Distinct().OrderBy(point => point.X));
}
