using OxyPlot.Axes;
using StochDsl.Cli.Output;
using StochDsl.Cli.Reports.Charts;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Assessment;

namespace StochDsl.Cli.Reports;

/// <summary>How well each output is forecast in rows that the fit has not seen.</summary>
internal static class ForecastSection
{
    private static readonly string Level = Format.Percent(AssessmentDetails.BandLevel);

    public static void Write(Page page, string heading, IReadOnlyList<OutputValidation> outputs, Grid table, Timeline time)
    {
        page.Heading(heading);
        page.Legend(
            (Ink.Main, "measured"), (Ink.Second, "forecast, begun afresh after each horizon"),
            (Ink.Pale, $"{Level} band"), (Ink.Limit, "what the band should cover"));
        page.Figures(outputs.SelectMany(output => (Chart[])[Trace(output, time), Errors(output, time), Coverage(output, time)]));
        page.Table(table);
    }

    private static Chart Trace(OutputValidation output, Timeline time)
    {
        List<List<TracePoint>> forecasts = [];
        foreach (TracePoint point in output.Trace)
        {
            if (forecasts.Count == 0 || point.Step <= forecasts[^1][^1].Step)
            {
                forecasts.Add([]);
            }

            forecasts[^1].Add(point);
        }

        int[] rows = [.. output.Trace.Select(point => point.Row).DefaultIfEmpty()];
        int first = rows.Min();
        double At(TracePoint point) => time[point.Row - first];
        LinearAxis values = Scale.Around(output.Trace.SelectMany(point => (double[])[point.Measured, point.Low, point.High]), []);
        Chart chart =
            new(output.Name, "measured and forecast", time.Axis(0, rows.Max() - first, $"from row {first}"), values) { IsWide = true };
        foreach (List<TracePoint> points in forecasts)
        {
            chart.Band(Ink.Pale, points.Select(point => (At(point), point.Low, point.High)));
            chart.Line(Ink.Second, points.Select(point => (At(point), point.Predicted)));
        }

        return chart.Line(Ink.Main with { Width = 1.2 }, output.Trace.Select(point => (At(point), point.Measured)));
    }

    private static Chart Errors(OutputValidation output, Timeline time)
    {
        LinearAxis errors = Scale.Around(output.Steps.Select(score => score.Error).Append(0), []);
        return new Chart(output.Name, "root-mean-square error", Ahead(output, time), errors)
            .Line(Ink.Main, output.Steps.Select(score => (time[score.Step], score.Error)));
    }

    private static Chart Coverage(OutputValidation output, Timeline time)
    {
        LinearAxis shares = new() { Minimum = 0, Maximum = 1.04, LabelFormatter = Format.Percent };
        return new Chart(output.Name, $"rows inside the {Level} band", Ahead(output, time), shares)
            .Line(Ink.Main, output.Steps.Select(score => (time[score.Step], score.Coverage)))
            .Line(Ink.Limit, [(time[1], AssessmentDetails.BandLevel), (time[output.Steps.Count + 1], AssessmentDetails.BandLevel)]);
    }

    private static LinearAxis Ahead(OutputValidation output, Timeline time) => time.Axis(1, output.Steps.Count, "ahead");
}
