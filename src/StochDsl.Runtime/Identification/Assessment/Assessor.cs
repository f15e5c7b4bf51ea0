using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Arx;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Judges whether a recording is good enough for a problem.</summary>
internal static class Assessor
{
    /// <param name="hankel">Null for the default form.</param>
    /// <param name="switches">Whether some input switches, which rules curves out.</param>
    public static AssessmentDetails Assess(Study study, HankelSettings? hankel, bool switches = false)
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
        CurveAdvice? advice = study.DeclaresLag || switches ? null : CurveAdvice.For(study, information);

        // Curves are advised only where they leave no change of the plant to explain.
        RecordingWarning? change = advice is null ? ChangeChecks.Within(study, information) : null;
        List<(int Driver, RecordingWarning Warning)> contradictions = DeclarationChecks.Check(study, settling);

        // A change of the plant, a missing curve or a wrong declaration widens the errors, and a test would cure none of them.
        IEnumerable<int> unexplained =
            Enumerable.Range(0, study.Settings.Inputs.Count).Except(contradictions.Select(found => found.Driver));
        RecordingWarning[] ofInputs = change is null ? [.. InputChecks.Check(study, unexplained, information, settling)] : [change];
        string? remedy = change is not null ? "Learn from the rows after the change" : advice is null ? null : $"Add `{advice.Setting}`";
        ForecastTest test = ForecastTest.Of(study, "the rows left out of the fit", study.Place, remedy) with
        {
            MayRunAway = instability == Instability.RunsAway
                || information.Movement.IsAnyFedBack(study.Settings.Inputs.Count, study.Horizon),
        };
        RecordingWarning?[] warnings =
        [
            advice?.ToWarning(study.Place),
            .. CurveAdvice.Unseen(study),
            .. ofInputs.Where(warning => advice is null || warning.Remark.Fault is not (Fault.NoEffect or Fault.LittleMovement)),
            .. contradictions.Select(found => found.Warning),
            PaceCheck.Check(study, settling),
            found < needed ? LowExcitation(study, found, needed, hankel is not null) : null,
            .. disturbances.Select(DisturbanceChecks.Outlier),
            .. ofSettings,
            .. disturbances.Select(DisturbanceChecks.Distribution),
            outputs.Count == 0 ? NotValidated(study) : null,
            .. ForecastChecks.Check(outputs, test),
            instability == Instability.OfFit ? ModelChecks.UnstableFit(study, settling.SpectralRadius) : null,
        ];
        return new AssessmentDetails
        {
            Model = study.Model.Description,
            Integral = study.BiasRule.Fraction,
            RunsAway = instability == Instability.RunsAway,
            Samples = evidence.Logged,
            Windows = study.Targets.Length,
            ExcitationFound = found,
            ExcitationNeeded = needed,
            Regressors = evidence.Unknowns,
            Rank = evidence.Rank,
            Condition = evidence.Condition,
            SpectralRadius = settling.SpectralRadius,
            Gains = [.. settling.Gains.Select(information.Widen)],
            StepErrorsOver = ErrorsOver(evidence.Centre, evidence.Variants),
            Curves = [.. CurveSummary.Of(study, study.Model.Curves, areLearned: true), .. advice?.Curves ?? []],
            Outputs = outputs,
            Disturbances = summaries,
            Lags = lags,
            Warnings = [.. study.Model.Warnings, .. warnings.OfType<RecordingWarning>()],
        };
    }

    /// <summary>Apart from the rest, so that an assessment keeps these fits alone and not all their evidence.</summary>
    private static Func<int, StepResponses> ErrorsOver(Predictor centre, IReadOnlyList<Variant> variants) =>
        rows => StepResponses.ErrorsOf(centre, variants, rows);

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
