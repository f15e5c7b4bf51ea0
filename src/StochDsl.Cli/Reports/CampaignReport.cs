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

        SignalSections.Write(page, setup.Problem, result.Courses, ensemble, "run", (constraint, _) => result.Trial.BindingSteps[constraint], step => (result.Trial.Plant.Scenario.ParamsAt(step), 0));
        if (result.Scores.Count > 0)
        {
            page.Heading("Promises by step");
            page.Legend((Ink.Main, "share of runs in which it held"), (Ink.Limit, "promised"));
            page.Figures(result.Scores.Select(Rates));
        }

        page.Heading("Actuators");
        page.Table(result.ActuatorTable());
        page.Heading("Cost and time");
        page.Figures([Costs(result.StepCosts), Times(result.Times)]);
    });

    private static Chart Rates(PromiseScore score)
    {
        LinearAxis shares = Scale.Around([score.LowestRate, score.Promised, 1], []);
        shares.LabelFormatter = Format.Percent;
        return new Chart(score.Constraint, score.Verdict.Key(), Scale.Whole("step", 0, score.Rates.Length - 1), shares)
            .Line(Ink.Main, Thin(score.Rates, Enumerable.Min))
            .Line(Ink.Limit, [(0, score.Promised), (score.Rates.Length - 1, score.Promised)]);
    }

    private static Chart Costs(double[] costs) =>
        new Chart("Cost of a step", "mean over the runs", Scale.Whole("step", 0, costs.Length - 1), Scale.Around(costs, [0])).Line(Ink.Main, Thin(costs, Enumerable.Average));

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

    private static IEnumerable<(double X, double Y)> Thin(double[] values, Func<IEnumerable<double>, double> join)
    {
        int stride = (values.Length + MostPoints - 1) / MostPoints;
        return values.Chunk(stride).Select((chunk, i) => ((double)i * stride, join(chunk)));
    }
}
