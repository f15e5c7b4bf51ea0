using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>What forecasts were tested on, and what to advise where they fail.</summary>
/// <param name="Name">Such as "the rows left out of the fit".</param>
/// <param name="Rows">How many the forecasts' errors can be told from.</param>
internal sealed record ForecastTest(string Name, Place Place, string Remedy, int Rows)
{
    /// <summary>Whether feedback held the recording together, so that a poor fit under its inputs alone is no fault.</summary>
    public bool MayRunAway { get; init; }

    /// <summary>Whether the problem has anything random.</summary>
    public bool HasBands { get; init; }

    /// <summary>Whether margins adapt to whatever the model leaves unexplained.</summary>
    public bool Adapts { get; init; }

    /// <param name="remedy">Where the cause of poor forecasts is known.</param>
    public static ForecastTest Of(ModelUse use, string name, Place place, string? remedy)
    {
        string usual = use.DeclaresLag
            ? "Leave out `lag` to have the model chosen, improve it with `offset` or more data, or declare a wider disturbance"
            : "Declare what else moves the plant as `known`, or log larger moves of the inputs";
        return new ForecastTest(name, place, remedy
            ?? usual, use.Model.DrawRows)
        { HasBands = use.Laws.Count > 0, Adapts = !use.DeclaresLag };
    }
}

/// <summary>The chance guarantee takes the fitted system as true. These test it on rows that the fit has not seen.</summary>
internal static class ForecastChecks
{
    public const string RemedyForChange =
        "The plant has changed since the model was learned, or runs at another operating point. Learn from this recording, or add `adapt`";

    /// <summary>What a distribution's shape and an honest error of the fit may take from the band's level.</summary>
    private const double Allowance = 0.08;

    /// <summary>Chance may take so many of the coverage's standard errors besides.</summary>
    private const double StandardErrors = 3;

    /// <summary>Over all steps ahead, a band may cover no less, whatever chance might explain.</summary>
    private const double LeastCoverage = 0.78;

    /// <summary>An output that nothing predicts has a fit of 0, and by chance a little less.</summary>
    private const double LeastFit = -0.05;

    public static IEnumerable<RecordingWarning> Check(IReadOnlyList<OutputValidation> outputs, ForecastTest test)
    {
        if (outputs.Count == 0)
        {
            yield break;
        }

        ForecastScore worst = outputs.SelectMany(output => output.Steps).MinBy(score => score.Fit)!;
        if (!test.MayRunAway && worst.Fit < LeastFit - (1 / Math.Sqrt(worst.Forecasts)))
        {
            yield return new RecordingWarning(Fault.PoorForecast, test.Place,
                $"In {test.Name}, {Quote(worst.Output)} is forecast worse than by its mean: {Count(worst.Step, "step")} ahead, " +
                $"the error is {Figure(1 - worst.Fit)} times its deviation. {test.Remedy}.");
        }

        if (test.HasBands && LowCoverage(outputs, test.Rows) is string finding)
        {
            yield return new RecordingWarning(Fault.LowCoverage, test.Place,
                $"The {Percent(AssessmentDetails.BandLevel)} band of {finding} of {test.Name}, " +
                "so chance constraints will be broken more often than promised" +
                $"{(test.Adapts ? " until their margins have adapted" : "")}. {test.Remedy}.");
        }
    }

    private static string? LowCoverage(IReadOnlyList<OutputValidation> outputs, int rows)
    {
        ForecastScore worst = outputs.SelectMany(output => output.Steps).MaxBy(score => Shortfall(score, rows))!;
        if (Shortfall(worst, rows) > 0)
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
    private static double Shortfall(ForecastScore score, int rows)
    {
        const double level = AssessmentDetails.BandLevel;
        double independent = Math.Min(score.Forecasts, (double)rows / score.Step);
        return level - Allowance - score.Coverage - (StandardErrors * Math.Sqrt(level * (1 - level) / independent));
    }
}
