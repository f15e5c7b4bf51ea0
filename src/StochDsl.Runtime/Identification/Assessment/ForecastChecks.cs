using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>The chance guarantee takes the fitted system as true. These test it on rows that the fit has not seen.</summary>
internal static class ForecastChecks
{
    /// <summary>What a distribution's shape and an honest error of the fit may take from the band's level.</summary>
    private const double Allowance = 0.08;

    /// <summary>Over all steps ahead, a band may cover no less, whatever chance might explain.</summary>
    private const double LeastCoverage = 0.78;

    /// <summary>An output that nothing predicts has a fit of 0, and by chance a little less.</summary>
    private const double LeastFit = -0.05;

    /// <param name="rows">What the forecasts were tested on, such as "the rows left out of the fit".</param>
    /// <param name="runsAway">As <see cref="ModelChecks.IsPlantUnstable"/> says.</param>
    public static IEnumerable<RecordingWarning?> Check(Study study, IReadOnlyList<OutputValidation> outputs, Place place, string rows, bool runsAway) =>
        outputs.Count == 0 ? [] : [runsAway ? null : Fit(study, outputs, place, rows), Coverage(study, outputs, place, rows)];

    private static string Remedy(Study study) => study.Settings.Automatic
        ? "Record for longer, with larger moves of the inputs, and declare what else moves the plant as `known`"
        : "Leave out `lag` to have the model chosen, or improve it with `offset` or more data";

    private static RecordingWarning? Fit(Study study, IReadOnlyList<OutputValidation> outputs, Place place, string rows)
    {
        ForecastScore worst = outputs.SelectMany(output => output.Steps).MinBy(score => score.Fit)!;
        return worst.Fit >= LeastFit - (1 / Math.Sqrt(worst.Forecasts)) ? null : new(Fault.PoorForecast, place,
            $"In {rows}, {Quote(worst.Output)} is forecast worse than by its mean: {Count(worst.Step, "step")} ahead, the error is {Figure(1 - worst.Fit)} times its deviation. {Remedy(study)}.");
    }

    private static RecordingWarning? Coverage(Study study, IReadOnlyList<OutputValidation> outputs, Place place, string rows)
    {
        // Forecasts that overlap share their errors, so those further ahead count for less.
        double Shortfall(ForecastScore score) => AssessmentDetails.BandLevel - Allowance - score.Coverage - (3 * Math.Sqrt(
            AssessmentDetails.BandLevel * (1 - AssessmentDetails.BandLevel) / Math.Min(score.Forecasts, (double)study.Model.DrawRows / score.Step)));
        ForecastScore worst = outputs.SelectMany(output => output.Steps).MaxBy(Shortfall)!;
        (string name, double coverage) = outputs.Select(output => (output.Name, Coverage: output.Steps.Average(score => score.Coverage))).MinBy(output => output.Coverage);
        string? finding = Shortfall(worst) > 0 ? $"{Quote(worst.Output)}, {Count(worst.Step, "step")} ahead, covers only {Percent(worst.Coverage)}"
            : coverage < LeastCoverage ? $"{Quote(name)}, over the horizon, covers only {Percent(coverage)}"
            : null;
        return study.Laws.Count == 0 || finding is null ? null : new(Fault.LowCoverage, place,
            $"The {Percent(AssessmentDetails.BandLevel)} band of {finding} of {rows}, so chance constraints will be broken more often than promised" +
            $"{(study.Settings.Automatic ? " until their margins have adapted" : "")}. {Remedy(study)}, or declare a wider disturbance.");
    }
}
