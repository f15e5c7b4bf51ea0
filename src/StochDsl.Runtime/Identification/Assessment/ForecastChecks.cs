using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>The chance guarantee takes the fitted system as true. These test it on rows that the fit has not seen.</summary>
internal static class ForecastChecks
{
    /// <summary>What a distribution's shape and an honest error of the fit may take from the band's level.</summary>
    private const double Allowance = 0.08;

    /// <summary>Chance may take so many of the coverage's standard errors besides.</summary>
    private const double StandardErrors = 3;

    /// <summary>Over all steps ahead, a band may cover no less, whatever chance might explain.</summary>
    private const double LeastCoverage = 0.78;

    /// <summary>An output that nothing predicts has a fit of 0, and by chance a little less.</summary>
    private const double LeastFit = -0.05;

    /// <param name="rows">What the forecasts were tested on, such as "the rows left out of the fit".</param>
    /// <param name="runsAway">Whether the model has <see cref="Instability.RunsAway"/>, so that a poor fit is no fault.</param>
    public static IEnumerable<RecordingWarning> Check(
        ModelUse use, IReadOnlyList<OutputValidation> outputs, Place place, string rows, bool runsAway)
    {
        if (outputs.Count == 0)
        {
            yield break;
        }

        ForecastScore worst = outputs.SelectMany(output => output.Steps).MinBy(score => score.Fit)!;
        if (!runsAway && worst.Fit < LeastFit - (1 / Math.Sqrt(worst.Forecasts)))
        {
            yield return new RecordingWarning(Fault.PoorForecast, place,
                $"In {rows}, {Quote(worst.Output)} is forecast worse than by its mean: {Count(worst.Step, "step")} ahead, " +
                $"the error is {Figure(1 - worst.Fit)} times its deviation. {Remedy(use)}.");
        }

        if (use.Laws.Count > 0 && LowCoverage(use, outputs) is string finding)
        {
            yield return new RecordingWarning(Fault.LowCoverage, place,
                $"The {Percent(AssessmentDetails.BandLevel)} band of {finding} of {rows}, " +
                "so chance constraints will be broken more often than promised" +
                $"{(use.DeclaresLag ? "" : " until their margins have adapted")}. {Remedy(use)}, or declare a wider disturbance.");
        }
    }

    private static string Remedy(ModelUse use) => use.DeclaresLag
        ? "Leave out `lag` to have the model chosen, or improve it with `offset` or more data"
        : "Record for longer, with larger moves of the inputs, and declare what else moves the plant as `known`";

    private static string? LowCoverage(ModelUse use, IReadOnlyList<OutputValidation> outputs)
    {
        ForecastScore worst = outputs.SelectMany(output => output.Steps).MaxBy(score => Shortfall(use, score))!;
        if (Shortfall(use, worst) > 0)
        {
            return $"{Quote(worst.Output)}, {Count(worst.Step, "step")} ahead, covers only {Percent(worst.Coverage)}";
        }

        static double CoverageOf(OutputValidation output) => output.Steps.Average(score => score.Coverage);
        OutputValidation least = outputs.MinBy(CoverageOf)!;
        return CoverageOf(least) < LeastCoverage
            ? $"{Quote(least.Name)}, over the horizon, covers only {Percent(CoverageOf(least))}"
            : null;
    }

    /// <summary>Forecasts that overlap share their errors, so those further ahead count for less.</summary>
    private static double Shortfall(ModelUse use, ForecastScore score)
    {
        const double level = AssessmentDetails.BandLevel;
        double independent = Math.Min(score.Forecasts, (double)use.Model.DrawRows / score.Step);
        return level - Allowance - score.Coverage - (StandardErrors * Math.Sqrt(level * (1 - level) / independent));
    }
}
