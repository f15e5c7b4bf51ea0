using OxyPlot.Axes;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes.Simulating;
using StochDsl.Cli.Output;
using StochDsl.Cli.Reports.Charts;
using StochDsl.Runtime.Contracts;
using StochDsl.Simulation;
using StochDsl.Simulation.Campaigns;

namespace StochDsl.Cli.Reports;

internal static class CampaignReport
{
    private const int MostPoints = 400;

    public static void Write(TextWriter writer, Setup setup, CampaignOutcome result, Ensemble ensemble) => Page.Write(writer, setup, "closed loop", result.Facts(), page =>
    {
        if (result.Verdict is string verdict)
        {
            page.Heading("Promises");
            page.Table(result.PromiseTable());
            page.Table(result.MeanTable());
            page.Paragraph(verdict);
        }

        if (result.AlertTable() is { Rows.Count: > 0 } alerts)
        {
            page.Heading("Alerts");
            page.Table(alerts);
        }

        Trial trial = result.Trial;
        Timeline time = Timeline.Of(setup.Problem, trial.LoggedSeconds, trial.Options.Steps);
        SignalSections signals = new(
            setup.Problem, result.Courses, ensemble, time, "run",
            planStep: (constraint, _) => trial.BindingSteps[constraint],
            paramsAt: step => (trial.Plant.Scenario.ParamsAt(step), 0));
        signals.Write(page);
        if (result.Scores.Count > 0)
        {
            page.Heading("Promises over time");
            (Ink, string)[] shares = result.Scores.Any(score => score.IsByShare) ? [(Ink.Second, "share of all steps so far")] : [];
            page.Legend([(Ink.Main, "share of runs in which it held"), .. shares, (Ink.Limit, "promised")]);
            page.Figures(result.Scores.Select(score => Rates(score, time)));
        }

        page.Heading("Actuators");
        page.Table(result.ActuatorTable());
        page.Heading("Cost and time");
        page.Figures([Costs(result.StepCosts, time), Times(result.Times)]);
    });

    private static Chart Rates(PromiseScore score, Timeline time)
    {
        int last = score.Rates.Length - 1;
        LinearAxis shares = Scale.Around([score.LowestRate, score.Promised, 1], []);
        shares.LabelFormatter = Format.Percent;
        return new Chart(score.Constraint, score.Verdict.Key(), time.Axis(0, last), shares)
            .Line(Ink.Main, Thin(score.Rates, Enumerable.Min, time))
            .Line(Ink.Second, score.IsByShare ? Thin(SoFar(score.Rates), Enumerable.Min, time) : [])
            .Line(Ink.Limit, [(0, score.Promised), (time[last], score.Promised)]);
    }

    /// <summary>The mean of the rates up to each step. Steps before the constraint's first have none.</summary>
    private static double[] SoFar(double[] rates)
    {
        double sum = 0;
        int count = 0;
        return Array.ConvertAll(rates, rate => double.IsNaN(rate) ? rate : (sum += rate) / ++count);
    }

    private static Chart Costs(double[] costs, Timeline time) =>
        new Chart("Cost of a step", "mean over the runs", time.Axis(0, costs.Length - 1), Scale.Around(costs, [0]))
            .Line(Ink.Main, Thin(costs, Enumerable.Average, time));

    /// <summary>On a logarithmic scale of time, in bins of a quarter of an octave.</summary>
    private static Chart Times(StepTimes times)
    {
        const int joined = StepTimes.BinsPerOctave / 4;
        (double From, double To, double Share)[] bins =
        [
            .. times.Counts.Chunk(joined).Select((counts, bin) => (Math.Log10(StepTimes.Edge(bin * joined)), Math.Log10(StepTimes.Edge((bin + 1) * joined)), (double)counts.Sum() / times.Total)),
        ];
        (double first, double last) = (Math.Floor(bins.First(bin => bin.Share > 0).From), Math.Ceiling(bins.Last(bin => bin.Share > 0).To));
        LinearAxis time = new() { Minimum = first, Maximum = last + 0.1, MajorStep = 1, LabelFormatter = power => Words.Time(Math.Pow(10, power) * 1.000001) }, shares = Scale.FromZero();
        shares.LabelFormatter = Format.Percent;
        return new Chart("Time of a step", "share of all steps", time, shares).Bars(Ink.Strong, bins.Where(bin => bin.To > first && bin.From < last));
    }

    private static IEnumerable<(double X, double Y)> Thin(double[] values, Func<IEnumerable<double>, double> join, Timeline time)
    {
        int stride = (values.Length + MostPoints - 1) / MostPoints;
        return values.Chunk(stride).Select((chunk, i) => (time[i * stride], join(chunk)));
    }
}
