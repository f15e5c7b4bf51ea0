using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Arx;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Judges whether a recording is good enough for a problem.</summary>
internal static class Assessor
{
    /// <param name="model">What was learned from it.</param>
    /// <param name="settings">The <c>data</c> block.</param>
    /// <param name="laws">One for each declared disturbance component.</param>
    /// <param name="horizon">How many steps ahead forecasts are tested.</param>
    /// <param name="hankel">Null for the default form.</param>
    public static AssessmentDetails Assess(LearnedModel model, DataSettings settings, IReadOnlyList<DisturbanceLaw> laws, int horizon, HankelSettings? hankel)
    {
        var study = new Study(model, settings, laws, horizon);
        int needed = Excitation.Needed(settings.Automatic ? settings with { Lag = 1 } : settings, hankel?.Segment ?? 1);
        int found = Excitation.Order(model.Samples.Take(hankel?.Rows ?? model.Samples.Rows), needed);
        var outputs = settings.Automatic ? CrossValidation.OfFolds(study) : CrossValidation.Of(study, settings, study.Thin(model.FittedRows))?.Outputs() ?? [];
        var disturbances = DisturbanceSeries.Of(study);
        var summaries = disturbances.ConvertAll(series => series.Summarise());
        var lags = settings.Automatic ? [] : LagComparison.Compare(study);
        var settling = SteadyState.Of(model, settings);
        RecordingWarning? betterLag = LagComparison.Check(study, lags, settling);
        RecordingWarning[] correlations = [.. disturbances.Zip(summaries, DisturbanceChecks.Correlation).OfType<RecordingWarning>()];
        bool runsAway = ModelChecks.IsPlantUnstable(study, settling.SpectralRadius, fitIsSound: betterLag is null && correlations.Length == 0);
        RecordingWarning?[] warnings =
        [
            PaceCheck.Check(study, settling),
            found < needed ? LowExcitation(study, found, needed, hankel is not null) : null,
            .. disturbances.Select(DisturbanceChecks.Outlier),
            settings.Automatic ? null : OffsetCheck.Check(study),
            betterLag,

            // A chosen model's margins adapt to whatever is left in its residuals.
            .. settings.Automatic ? [] : correlations,
            .. disturbances.Select(DisturbanceChecks.Distribution),
            outputs.Count > 0 ? null : new(Fault.NotValidated, study.Place,
                "The model cannot be tested, because the fit can spare no part of the recording. Record for longer, moving the inputs throughout."),
            .. ForecastChecks.Check(study, outputs, study.Place, "the rows left out of the fit", runsAway),
            runsAway ? null : ModelChecks.Stability(study, settling.SpectralRadius, outputs),
            .. ModelChecks.Effects(study),
        ];
        return new AssessmentDetails
        {
            Model = model.Description,
            Integral = settings.Integral > 0 ? settings.Integral : model.Integral,
            RunsAway = runsAway,
            Samples = model.Samples,
            Windows = model.FittedRows.Length,
            ExcitationFound = found,
            ExcitationNeeded = needed,
            Regressors = settings.Automatic ? model.Rank : study.Width,
            Rank = model.Rank,
            Condition = double.IsFinite(model.Condition) ? model.Condition : null,
            SpectralRadius = settling.SpectralRadius,
            Gains = settling.Gains,
            Outputs = outputs,
            Disturbances = summaries,
            Lags = lags,
            Warnings = [.. model.Warnings, .. warnings.OfType<RecordingWarning>()],
        };
    }

    private static RecordingWarning LowExcitation(Study study, int found, int needed, bool hankel) => new(Fault.LowExcitation, study.Place,
        $"The inputs are persistently exciting of order {found}, and order {needed} is needed " +
        (study.Settings.Automatic ? "for even the simplest model. " : $"for {study.Settings.Lag * study.Settings.Outputs.Count} states, the most that this lag allows. ") +
        (hankel ? "Keep more rows with `hankel`, shorten `segment`, or record a richer signal." : "Record for longer, with steps of random size and length."));
}
