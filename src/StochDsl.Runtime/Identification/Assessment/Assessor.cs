using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Arx;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Judges whether a recording is good enough for a problem.</summary>
internal static class Assessor
{
    /// <param name="hankel">Null for the default form.</param>
    public static AssessmentDetails Assess(Study study, HankelSettings? hankel)
    {
        Evidence evidence = study.Evidence;
        int needed = Excitation.Needed(study.Settings with { Lag = evidence.LeastLag }, hankel?.Segment ?? 1);
        int found = Excitation.Order(hankel is null ? study.Samples : study.Samples.Take(hankel.Rows), needed, study.Settings.IsIdle);
        List<OutputValidation> outputs = HoldOutValidation.Of(study);
        List<DisturbanceSeries> disturbances = DisturbanceSeries.Of(study);
        List<DisturbanceSummary> summaries = disturbances.ConvertAll(series => series.Summarise());
        SteadyState settling = SteadyState.Of(Predictor.Of(study.Model), study.Samples, study.Settings, evidence);
        List<LagError> lags = study.DeclaresLag ? LagComparison.Compare(study) : [];

        RecordingWarning? betterLag = LagComparison.Check(study, lags, settling);
        RecordingWarning[] correlations = [.. disturbances.Zip(summaries, DisturbanceChecks.Correlation).OfType<RecordingWarning>()];
        bool fitIsSound = betterLag is null && correlations.Length == 0;
        Instability instability = ModelChecks.Judge(study, settling.SpectralRadius, fitIsSound, outputs);
        RecordingWarning?[] ofSettings = study.DeclaresLag ? [OffsetCheck.Check(study), betterLag, .. correlations] : [];
        Information information = new(study);
        RecordingWarning? change = ChangeChecks.Within(study, information);
        List<(int Driver, RecordingWarning Warning)> contradictions = DeclarationChecks.Check(study, settling);

        // A change of the plant or a wrong declaration widens the errors, and a test would cure neither.
        IEnumerable<int> unexplained =
            Enumerable.Range(0, study.Settings.Inputs.Count).Except(contradictions.Select(found => found.Driver));
        RecordingWarning[] ofInputs = change is null ? [.. InputChecks.Check(study, unexplained, information, settling)] : [change];
        ForecastTest test = ForecastTest.Of(study, "the rows left out of the fit", study.Place, remedy: null) with
        {
            MayRunAway = instability == Instability.RunsAway
                || information.Movement.IsAnyFedBack(study.Settings.Inputs.Count, study.Horizon),
        };
        RecordingWarning?[] warnings =
        [
            .. ofInputs,
            .. contradictions.Select(found => found.Warning),
            PaceCheck.Check(study, settling),
            found < needed ? LowExcitation(study, found, needed, hankel is not null) : null,
            .. disturbances.Select(DisturbanceChecks.Outlier),
            .. ofSettings,
            .. disturbances.Select(DisturbanceChecks.Distribution),
            outputs.Count == 0 ? NotValidated(study) : null,
            .. ForecastChecks.Check(outputs, change is null ? test : test with { Remedy = "Learn from the rows after the change" }),
            instability == Instability.OfFit ? ModelChecks.UnstableFit(study, settling.SpectralRadius) : null,
        ];
        return new AssessmentDetails
        {
            Model = study.Model.Description,
            Integral = study.BiasRule.Fraction,
            RunsAway = instability == Instability.RunsAway,
            Samples = study.Samples,
            Windows = study.Targets.Length,
            ExcitationFound = found,
            ExcitationNeeded = needed,
            Regressors = evidence.Unknowns,
            Rank = evidence.Rank,
            Condition = evidence.Condition,
            SpectralRadius = settling.SpectralRadius,
            Gains = [.. settling.Gains.Select(information.Widen)],
            Outputs = outputs,
            Disturbances = summaries,
            Lags = lags,
            Warnings = [.. study.Model.Warnings, .. warnings.OfType<RecordingWarning>()],
        };
    }

    private static RecordingWarning NotValidated(Study study) => new(Fault.NotValidated, study.Place,
        "The model cannot be tested, because the fit can spare no part of the recording. Record for longer, moving the inputs throughout.");

    private static RecordingWarning LowExcitation(Study study, int found, int needed, bool hankel)
    {
        string purpose = study.DeclaresLag
            ? $"for {study.Settings.Lag * study.Settings.Outputs.Count} states, the most that this lag allows"
            : "for even the simplest model";
        string remedy = hankel
            ? "Keep more rows with `hankel`, shorten `segment`, or record a richer signal"
            : "Record for longer, with steps of random size and length";
        return new RecordingWarning(Fault.LowExcitation, study.Place,
            $"The inputs are persistently exciting of order {found}, and order {needed} is needed {purpose}. {remedy}.");
    }
}
