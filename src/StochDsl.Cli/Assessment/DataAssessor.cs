using StochDsl.Runtime;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Learning;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Cli.Assessment;

/// <summary>Judges whether a recording is good enough for a problem.</summary>
internal static class DataAssessor
{
    /// <param name="recording">The data.</param>
    /// <param name="settings">The <c>data</c> block.</param>
    /// <param name="laws">One for each declared disturbance component.</param>
    /// <param name="horizon">How many steps ahead forecasts are tested.</param>
    /// <param name="hankelSteps">The steps that a Hankel segment predicts, or null for the default form.</param>
    /// <param name="hankelRows">The rows that the Hankel matrices keep, or null for all.</param>
    /// <exception cref="RecordingException">The recording cannot identify the plant at all.</exception>
    public static DataAssessment Assess(
        Recording recording, DataSettings settings, IReadOnlyList<DisturbanceLaw> laws, int horizon, int? hankelSteps, int? hankelRows = null)
    {
        var model = Learner.Learn(recording, settings, laws);
        var study = new Study(model, settings, laws, horizon, new Place(recording.Name));
        int needed = Excitation.Needed(settings, hankelSteps ?? 1);
        int found = Excitation.Order(model.Samples.Take(hankelRows ?? model.Samples.Rows), needed);
        var outputs = CrossValidation.Of(study, settings, study.Thin(model.Fit.Targets))?.Outputs() ?? [];
        var disturbances = DisturbanceSeries.Of(study);
        var summaries = disturbances.ConvertAll(series => series.Summarise());
        var lags = LagComparison.Compare(study);
        var settling = SteadyState.Of(model.Fit.Regressors, model.Weights, settings);
        RecordingWarning?[] warnings =
        [
            .. TimeSpacing.Check(model.Samples),
            found < needed ? LowExcitation(study, found, needed, hankelSteps is not null) : null,
            .. disturbances.Select(DisturbanceChecks.Outlier),
            OffsetCheck.Check(study),
            LagComparison.Check(study, lags, settling),
            .. disturbances.Zip(summaries, DisturbanceChecks.Correlation),
            .. disturbances.Select(DisturbanceChecks.Distribution),
            CoverageCheck.Check(study, outputs),
        ];
        return new DataAssessment
        {
            Rows = model.Samples.Rows,
            Windows = model.Fit.Targets.Length,
            ExcitationFound = found,
            ExcitationNeeded = needed,
            Regressors = model.Fit.Regressors.Count,
            Rank = model.Rank,
            Condition = model.Fit.Space.Condition,
            SpectralRadius = settling.SpectralRadius,
            Gains = settling.Gains,
            Outputs = outputs,
            Disturbances = summaries,
            Lags = lags,
            Warnings = [.. model.Warnings, .. warnings.OfType<RecordingWarning>()],
        };
    }

    private static RecordingWarning LowExcitation(Study study, int found, int needed, bool hankel) => new(Fault.LowExcitation, study.Place,
        $"The inputs are persistently exciting of order {found}, and order {needed} is needed for {study.Settings.Lag * study.Settings.Outputs.Count} states, the most that this lag allows. " +
        (hankel ? "Keep more rows with `hankel`, shorten `segment`, or record a richer signal." : "Record for longer, with steps of random size and length."));
}
