using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>The chance guarantee takes the fitted system as true. This tests it on rows that the fit has not seen.</summary>
internal static class CoverageCheck
{
    /// <summary>What a distribution's shape and an honest error of the fit may take from the band's level.</summary>
    private const double Allowance = 0.08;

    public static RecordingWarning? Check(Study study, IReadOnlyList<OutputValidation> outputs)
    {
        if (outputs.Count == 0)
        {
            return new(Fault.NotValidated, study.Place,
                "The model cannot be tested, because the fit can spare no part of the recording. Record for longer, moving the inputs throughout.");
        }

        // Forecasts that overlap share their errors, so those further ahead count for less.
        double Shortfall(ForecastScore score) => AssessmentDetails.BandLevel - Allowance - score.Coverage - (3 * Math.Sqrt(
            AssessmentDetails.BandLevel * (1 - AssessmentDetails.BandLevel) / Math.Min(score.Forecasts, (double)study.Model.FittedRows.Length / score.Step)));
        var (name, worst) = outputs.SelectMany(output => output.Steps.Select(score => (output.Name, Score: score))).MaxBy(pair => Shortfall(pair.Score));
        return study.Laws.Count == 0 || Shortfall(worst) <= 0 ? null : new(Fault.LowCoverage, study.Place,
            $"The {Percent(AssessmentDetails.BandLevel)} band of {Quote(name)}, {Count(worst.Step, "step")} ahead, covers only {Percent(worst.Coverage)} of the rows left out of the fit, " +
            "so chance constraints will be broken more often than promised. Improve the model with `lag`, `offset` or more data, or declare a wider disturbance.");
    }
}
