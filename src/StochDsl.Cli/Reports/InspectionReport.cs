using OxyPlot.Axes;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Outcomes.Checking;
using StochDsl.Cli.Reports.Charts;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Assessment;

namespace StochDsl.Cli.Reports;

internal static class InspectionReport
{
    public static void Write(TextWriter writer, Setup setup, Inspection inspection) => Page.Write(writer, setup, "check", inspection.Facts(), page =>
    {
        page.Paragraph(inspection.Verdict);
        if (inspection.Data is not null)
        {
            LogSection.Write(page, setup.Problem, inspection.Data.Samples);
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

        if (inspection.Timing is not null)
        {
            ResponseSection.Write(page, setup.Problem, inspection);
        }

        Timeline ahead = Timeline.Of(setup.Problem, inspection.Sample?.Seconds, setup.Problem.Horizon);
        if (inspection.Against is ExternalValidation against)
        {
            ForecastSection.Write(page, "Forecasts of the other recording", against.Outputs, AssessmentText.Forecasts(against), ahead);
        }

        if (inspection.Data is not AssessmentDetails data)
        {
            return;
        }

        if (data.Outputs.Count > 0)
        {
            ForecastSection.Write(page, "Forecasts of rows left out of the fit", data.Outputs, AssessmentText.Forecasts(data), ahead);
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
