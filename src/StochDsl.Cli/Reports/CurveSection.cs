using OxyPlot.Axes;
using StochDsl.Cli.Outcomes.Checking;
using StochDsl.Cli.Reports.Charts;
using StochDsl.Runtime.Identification.Assessment;

namespace StochDsl.Cli.Reports;

/// <summary>The curves that a model has, and those that are advised.</summary>
internal static class CurveSection
{
    /// <summary>A curve is drawn through so many points.</summary>
    private const int Points = 200;

    public static void Write(Page page, AssessmentDetails data)
    {
        page.Heading("Curves");
        List<(Ink, string)> keys = [];
        if (data.Curves.Any(curve => curve.IsLearned))
        {
            page.Paragraph("The plant is linear between the curves. The step responses, disturbances and gains below are those of that " +
                "linear part, which has the mean gain over the recording's range. Forecasts are in the signals' own units.");
            keys.Add((Ink.Main, "learned"));
        }

        if (data.Curves.Any(curve => !curve.IsLearned))
        {
            keys.Add((Ink.Second, "advised, and not in the model"));
        }

        page.Legend([.. keys, (Ink.Limit, "without a curve")]);
        page.Figures(data.Curves.SelectMany(curve => (Chart[])[Shape(curve), Gain(curve)]));
        page.Table(AssessmentText.Curves(data));
    }

    /// <summary>Cause runs across and effect up, so an output's curve is drawn as its sensor's characteristic.</summary>
    private static Chart Shape(CurveSummary summary)
    {
        (double low, double high) = summary.Curve.Range;
        Func<double, double> effectOf = summary.IsOutput ? summary.Curve.SignalAt : summary.Curve.ValueAt;
        string note = summary.IsOutput ? "reading, by what the linear part gives" : "effect on the linear part, by its value";
        return new Chart(summary.Name, note, AxisOf(summary), AxisOf(summary))
            .Line(Ink.Limit, [(low, low), (high, high)])
            .Line(InkOf(summary), Across(summary).Select(cause => (cause, effectOf(cause))));
    }

    private static Chart Gain(CurveSummary summary)
    {
        (double low, double high) = summary.Curve.Range;
        return new Chart(summary.Name, "local gain over the mean gain, by its value", AxisOf(summary), Scale.FromZero())
            .Line(Ink.Limit, [(low, 1), (high, 1)])
            .Line(InkOf(summary), Across(summary).Select(signal => (signal, summary.GainAt(signal))));
    }

    private static Ink InkOf(CurveSummary summary) => summary.IsLearned ? Ink.Main : Ink.Second;

    private static LinearAxis AxisOf(CurveSummary summary) => Scale.Around(summary.Curve.Knots, []);

    private static IEnumerable<double> Across(CurveSummary summary) =>
        Enumerable.Range(0, Points + 1).Select(i => summary.Curve.Range.Low + (summary.Curve.Range.Width * i / Points));
}
