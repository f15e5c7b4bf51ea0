using OxyPlot.Axes;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes.Checking;
using StochDsl.Cli.Output;
using StochDsl.Cli.Reports.Charts;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Control;
using StochDsl.Runtime.Identification.Assessment;

namespace StochDsl.Cli.Reports;

internal static class InspectionReport
{
    /// <summary>More would make a page that nobody reads. The table of delays still covers all.</summary>
    private const int MostResponses = 48;

    private static readonly string Level = Format.Percent(AssessmentDetails.BandLevel);

    public static void Write(TextWriter writer, Setup setup, Inspection inspection) => Page.Write(writer, setup, "check", inspection.Facts(), page =>
    {
        page.Paragraph(inspection.Verdict);
        if (inspection.Data is not null)
        {
            LogSection.Write(page, inspection.Data.Samples);
        }

        if (inspection.Data is { Unknowns.Count: > 0 } fitted)
        {
            page.Heading("Unknowns");
            page.Table(AssessmentText.Unknowns(fitted));
        }

        if (inspection.Data is { Curves.Count: > 0 } curved)
        {
            CurveSection.Write(page, curved);
        }

        if (inspection.Timing is LoopTiming timing)
        {
            page.Heading("Step responses");
            (Ink, string)[] bands = timing.Responses.Any(response => response.Errors.Any(error => error > 0))
                ? [(Ink.Pale, "two standard errors to each side")]
                : [];
            page.Legend([(Ink.Main, "after the input is raised by 1 and held"), .. bands]);
            page.Figures(timing.Responses.Take(MostResponses).Select(Response));
            inspection.TimingTables().ToList().ForEach(page.Table);
        }

        if (inspection.Against is ExternalValidation against)
        {
            WriteForecasts(page, "Forecasts of the other recording", against.Outputs, AssessmentText.Forecasts(against));
        }

        if (inspection.Data is not AssessmentDetails data)
        {
            return;
        }

        if (data.Outputs.Count > 0)
        {
            WriteForecasts(page, "Forecasts of rows left out of the fit", data.Outputs, AssessmentText.Forecasts(data));
        }

        if (data.Disturbances.Count > 0)
        {
            page.Heading(data.Unknowns.Count > 0 ? "Errors a step ahead" : "Disturbances");
            page.Legend((Ink.Strong, "in the recording"), (Ink.Second, "declared"), (Ink.Limit, "what 95% of the correlations of independent draws stay within"));
            page.Figures(data.Disturbances.SelectMany(disturbance => (Chart[])[Histogram(disturbance), Autocorrelation(disturbance)]));
            page.Table(AssessmentText.Disturbances(data));
        }

        if (data.Lags.Count > 1)
        {
            page.Heading("Other lags");
            page.Legend((Ink.Main, "over the horizon"), (Ink.Second, "one step ahead"));
            page.Figures([Lags(data.Lags)]);
        }

        if (data.Gains.Count > 0)
        {
            page.Heading("Steady-state gains");
            page.Table(AssessmentText.Gains(data));
        }
    });

    private static void WriteForecasts(Page page, string heading, IReadOnlyList<OutputValidation> outputs, Grid table)
    {
        page.Heading(heading);
        page.Legend((Ink.Main, "measured"), (Ink.Second, "forecast, begun afresh after each horizon"), (Ink.Pale, $"{Level} band"), (Ink.Limit, "what the band should cover"));
        page.Figures(outputs.SelectMany(output => (Chart[])[Trace(output), Errors(output), Coverage(output)]));
        page.Table(table);
    }

    private static Chart Response(InputResponse response)
    {
        (double Step, double Low, double High)[] band = [.. response.Values.Select((value, k) => ((double)k, value - (2 * response.Errors[k]), value + (2 * response.Errors[k])))];
        LinearAxis values = Scale.Around(band.SelectMany(point => (double[])[point.Low, point.High, 0]), []);
        return new Chart(response.Output, $"after a step of {response.Input}", Scale.Whole("step", 0, band.Length - 1), values)
            .Band(Ink.Pale, band).Line(Ink.Main, response.Values.Select((value, k) => ((double)k, value)));
    }

    private static Chart Trace(OutputValidation output)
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
        LinearAxis values = Scale.Around(output.Trace.SelectMany(point => (double[])[point.Measured, point.Low, point.High]), []);
        Chart chart = new(output.Name, "measured and forecast", Scale.Whole("row", rows.Min(), rows.Max()), values) { IsWide = true };
        forecasts.ForEach(points => chart.Band(Ink.Pale, points.Select(point => ((double)point.Row, point.Low, point.High))).Line(Ink.Second, points.Select(point => ((double)point.Row, point.Predicted))));
        return chart.Line(Ink.Main with { Width = 1.2 }, output.Trace.Select(point => ((double)point.Row, point.Measured)));
    }

    private static Chart Errors(OutputValidation output) =>
        new Chart(output.Name, "root-mean-square error", Ahead(output), Scale.Around(output.Steps.Select(score => score.Error).Append(0), []))
            .Line(Ink.Main, output.Steps.Select(score => ((double)score.Step, score.Error)));

    private static Chart Coverage(OutputValidation output) =>
        new Chart(output.Name, $"rows inside the {Level} band", Ahead(output), new LinearAxis { Minimum = 0, Maximum = 1.04, LabelFormatter = Format.Percent })
            .Line(Ink.Main, output.Steps.Select(score => ((double)score.Step, score.Coverage)))
            .Line(Ink.Limit, [(1, AssessmentDetails.BandLevel), (output.Steps.Count + 1, AssessmentDetails.BandLevel)]);

    private static LinearAxis Ahead(OutputValidation output) => Scale.Whole("steps ahead", 1, output.Steps.Count);

    private static Chart Histogram(DisturbanceSummary disturbance)
    {
        LinearAxis shares = Scale.FromZero();
        shares.LabelFormatter = Format.Percent;
        return new Chart(disturbance.Name, "distribution", Scale.Around(disturbance.Histogram.SelectMany(bin => (double[])[bin.Low, bin.High]), []), shares)
            .Bars(Ink.Strong, disturbance.Histogram.Select(bin => (bin.Low, bin.High, bin.Share)))
            .Line(Ink.Second, disturbance.Histogram.Select(bin => ((bin.Low + bin.High) / 2, bin.DeclaredShare ?? double.NaN)));
    }

    private static Chart Autocorrelation(DisturbanceSummary disturbance)
    {
        (double bound, double end) = (disturbance.AutocorrelationBound, disturbance.Autocorrelation.Count + 0.6);
        return new Chart(disturbance.Name, "autocorrelation", Scale.Whole("rows apart", 0.4, end), Scale.Around([.. disturbance.Autocorrelation, -2 * bound, 2 * bound], []))
            .Bars(Ink.Strong, disturbance.Autocorrelation.SelectMany((value, i) => new[] { (i + 0.65, i + 1.35, value), (i + 1.35, i + 1.65, 0) }))
            .Line(Ink.Limit, [(0, bound), (end, bound)])
            .Line(Ink.Limit, [(0, -bound), (end, -bound)]);
    }

    private static Chart Lags(IReadOnlyList<LagError> lags) =>
        new Chart("Error in rows left out", "relative to the declared lag", Scale.Whole("lag", lags[0].Lag, lags[^1].Lag), Scale.Around(lags.SelectMany(lag => (double[])[lag.OneStep, lag.Horizon]), []))
            .Line(Ink.Second, lags.Select(lag => ((double)lag.Lag, lag.OneStep)))
            .Line(Ink.Main, lags.Select(lag => ((double)lag.Lag, lag.Horizon)));
}
