using OxyPlot.Axes;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes;
using StochDsl.Cli.Outcomes.Simulating;
using StochDsl.Cli.Reports.Charts;
using StochDsl.Parser.Problems;
using StochDsl.Simulation.Campaigns;
using SignalKind = StochDsl.Parser.Problems.SignalKind;

namespace StochDsl.Cli.Reports;

internal static class ReplayReport
{
    private static readonly Ink OfLog = Ink.Second with { Width = 1.1 }, OfController = Ink.Main with { Width = 1.1 };
    private static readonly Ink OfBoth = new(Ink.Strong.Color, 1.1);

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

        Timeline time = Timeline.Of(setup.Problem, replay.Own.Trial.LoggedSeconds, replay.Own.Trial.Options.Steps);
        WriteSignals(page, setup.Problem, replay, time);
        page.Heading("Cost");
        double[] logged = Summed(replay.Logged.StepCosts), own = Summed(replay.Own.StepCosts);
        Chart cost = Blank("Cost so far", "summed over the steps", Scale.Around(logged.Concat(own), []), replay, time);
        page.Figures([cost.Line(OfLog, Thinning.Points(logged, time)).Line(OfController, Thinning.Points(own, time))]);
    });

    private static void WriteSignals(Page page, Problem problem, ReplayOutcome replay, Timeline time)
    {
        Trial trial = replay.Own.Trial;
        IEnumerable<int> Of(params SignalKind[] kinds) =>
            Enumerable.Range(0, trial.Signals.Length).Where(signal => kinds.Contains(trial.Signals[signal].Kind));
        ILookup<bool, Course> known =
            Of(SignalKind.Known).Select(signal => replay.Own.Courses[signal]).ToLookup(course => Scale.Varies(course.Mean));
        Chart Shared(string name, double[] values) =>
            Blank(name, "the same in both", Scale.Around(values, []), replay, time).Line(OfBoth, Thinning.Points(values, time));

        page.Heading("Signals");
        page.Legend((OfLog, "logged"), (OfController, "with the controller"), (Ink.Limit, "bound"));
        page.Figures(
        [
            .. Of(SignalKind.Output, SignalKind.State).Concat(Of(SignalKind.Input)).Select(signal => Signal(problem, replay, signal, time)),
            .. from param in ParamCourses.Varying(problem, trial.Options.Steps, step => (trial.Plant.Scenario.ParamsAt(step), 0))
               select Shared(param.Name, param.Values),
            .. known[true].Select(course => Shared(course.Name, course.Mean)),
        ]);
        SignalSections.WriteConstants(page, known[false]);
    }

    private static Chart Signal(Problem problem, ReplayOutcome replay, int signal, Timeline time)
    {
        Trial trial = replay.Own.Trial;
        double[] logged = replay.Logged.Courses[signal].Mean, own = replay.Own.Courses[signal].Mean;
        (double Lower, double Upper)[] limits = [.. own.Select((_, step) =>
            DrawnLimits.At(problem, trial.Plant.Scenario.ParamsAt(step), signal, step, (constraint, _) => trial.BindingSteps[constraint],
                known => replay.Own.Courses[known].MeanAt(step)))];
        double[] lower = [.. limits.Select(limit => limit.Lower)], upper = [.. limits.Select(limit => limit.Upper)];
        IEnumerable<(double X, double Y)> Course(double[] values) => SignalSections.IsSwitched(problem, signal)
            ? Chart.Stairs(Thinning.Points(values, time), time.Step)
            : Thinning.Points(values, time);
        LinearAxis up = Scale.Around(logged.Concat(own), lower.Concat(upper));
        return Blank(trial.Signals[signal].Name, DrawnLimits.InWords(limits), up, replay, time)
            .Line(Ink.Limit, Thinning.Points(lower, time))
            .Line(Ink.Limit, Thinning.Points(upper, time))
            .Line(OfLog, Course(logged))
            .Line(OfController, Course(own));
    }

    private static Chart Blank(string title, string note, LinearAxis values, ReplayOutcome replay, Timeline time) =>
        new(title, note, time.Axis(0, replay.Own.Trial.Options.Steps), values) { IsWide = true };

    private static double[] Summed(double[] values)
    {
        double sum = 0;
        return Array.ConvertAll(values, value => sum += value);
    }
}
