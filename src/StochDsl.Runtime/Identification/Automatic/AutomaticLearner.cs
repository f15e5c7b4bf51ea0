using System.Collections.Immutable;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Arx;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>Learns with no settings: it mends the recording, fits many kinds of model, and blends those that forecast left-out rows best.</summary>
internal sealed class AutomaticLearner
{
    /// <summary>The kind of model is chosen on so many rows at most, and then fitted to so many.</summary>
    private const int RowsToChoose = 4000, RowsToFit = 40_000;

    private const int FewestRows = 30, RowsPerSignal = 5;

    /// <summary>A fit that has found faulty readings was bent by them, so so many rounds may find more.</summary>
    private const int MendingRounds = 4;

    /// <summary>
    /// As a share of an output's mean square move. Exact data leaves no residuals, and a margin that is counted in those could never grow.
    /// </summary>
    private const double LeastVariance = 1e-8;


    /// <summary>Student's quantile for the four degrees of freedom of five folds, over the normal one.</summary>
    private const double StudentCaution = 2.776 / 1.96;

    /// <summary>How fast the constant may follow the errors. Even the slowest must leave no steady error for long.</summary>
    public static readonly ImmutableArray<double> Integrals = [0.01, 0.03, 0.1];

    private readonly DataSettings settings;
    private readonly IReadOnlyList<DisturbanceLaw> laws;
    private readonly List<RecordingWarning> warnings;
    private readonly SignalCurves curves = SignalCurves.None;

    /// <summary>The mended rows before the curves, and after them.</summary>
    private readonly Samples logged, samples;
    private readonly Scaling scaling;
    private readonly HashSet<int> leads;
    private readonly Movement movement;

    /// <summary>The steps over which forecasts are compared.</summary>
    private readonly int steps;

    private AutomaticLearner(Samples raw, DataSettings settings, IReadOnlyList<DisturbanceLaw> laws, int horizon)
    {
        this.settings = settings;
        this.laws = laws;
        steps = StepResponses.StepsToJudge(horizon);
        Repairs repairs = new(raw);
        logged = repairs.Mended;
        samples = logged;
        leads = [.. Enumerable.Range(0, settings.Feedthrough ? raw.Inputs : 0)];
        warnings = Selection.Warnings(samples);
        scaling = new Scaling(samples);
        RegressionData data = Open(RowsToChoose, settings);
        RequireRows(data);
        leads.UnionWith(settings.Feedthrough || settings.IsAligned ? [] : OwnRow.Find(data, settings.Inputs.Count, steps));
        warnings.AddRange(RequireExcitation());
        scaling = Mend(repairs);
        curves = FindCurves();
        if (UndoFalseRepairs(repairs, raw))
        {
            curves = FindCurves();
        }

        if (!curves.IsEmpty)
        {
            samples = curves.Straighten(logged);
            scaling = new Scaling(samples);
        }

        // Whoever moved the inputs did so in the signals' own units.
        movement = new Movement(logged, leads);
        warnings.AddRange(repairs.Warnings(settings));
        warnings.AddRange(LoggedLate.Order().Select(input => new RecordingWarning(Fault.LoggedLate, samples.Place,
            $"Input {Quote(settings.Inputs[input].Signal)} shows in the outputs of its own row, so it is taken as having been applied a row earlier than it was logged. " +
            "If the outputs answer it at once, add `feedthrough` to the data block.")));
    }

    private ImmutableHashSet<int> LoggedLate => settings.Feedthrough ? [] : [.. leads];

    private ImmutableArray<Regressor> AllRegressors =>
    [
        .. from delay in Enumerable.Range(1, settings.Lag)
           from signal in Enumerable.Range(0, samples.Signals)
           select new Regressor(signal, leads.Contains(signal) ? delay - 1 : delay),
    ];

    private ImmutableArray<double> DeclaredMeans => [.. Enumerable.Range(0, samples.Outputs).Select(output => output < laws.Count ? laws[output].Mean : 0)];

    /// <param name="responseRows">How far the errors of the step responses are wanted.</param>
    /// <exception cref="RecordingException">The recording cannot identify the plant.</exception>
    public static FittedModel Learn(
        Samples samples, DataSettings settings, IReadOnlyList<DisturbanceLaw> laws, int horizon, int responseRows)
    {
        // A signal that stands still says nothing, whatever is declared of it.
        DeclaredEffect[] untestable =
            [.. settings.Effects.Where(effect => settings.IsIdle(effect.Driver) && !samples.Moves(effect.Driver))];
        bool isTested = settings.Effects.Count > untestable.Length && !settings.IsAligned;
        Action<double> advanced = Progress.Begin(isTested ? 2 : 1);
        AutomaticLearner learner = new(samples, settings, laws, horizon);
        FittedModel fit = learner.Learn(settings, responseRows, advanced);
        FittedModel? undeclared = isTested ? learner.Learn(settings with { Effects = untestable }, responseRows, advanced) : null;
        return fit with { Evidence = fit.Evidence with { Undeclared = undeclared } };
    }

    /// <returns>The scaling of the mended rows.</returns>
    private Scaling Mend(Repairs repairs)
    {
        Samples mended = repairs.Mended;
        Scaling scales = new(mended);
        for (int round = 0; round < MendingRounds && repairs.MendOutputs(new(mended, scales, leads, settings, RowsToFit), scales); round++)
        {
            scales = new Scaling(mended);
        }

        return scales;
    }

    /// <summary>To a linear model, a quick pass through the steep part of an output's curve looks like a faulty reading.</summary>
    /// <returns>Whether any reading has been put back, because it is sound in the linear domain.</returns>
    private bool UndoFalseRepairs(Repairs repairs, Samples raw)
    {
        if (curves.IsEmpty || !repairs.HasOutliers)
        {
            return false;
        }

        Repairs straightened = new(curves.Straighten(raw));
        Mend(straightened);
        return repairs.UndoUnlessIn(straightened);
    }

    private SignalCurves FindCurves() => settings.Curves.Count == 0
        ? SignalCurves.None
        : new CurveSearch(logged, leads, settings, RowsToChoose).Find(settings.Curves, settings.Curves.Count)?.Curves ?? SignalCurves.None;

    private FittedModel Learn(DataSettings declared, int responseRows, Action<double> advanced)
    {
        RegressionData data = Open(RowsToChoose, declared);
        List<int> mayIntegrate = new Integrators(data, movement, settings.Inputs.Count, steps).Mark();
        bool isFedBack = movement.IsAnyFedBack(settings.Inputs.Count, steps);
        Contest ContestOf(BiasRule rule) => isFedBack ? Contest.UnderFeedback(rule, data.Count) : Contest.Over(steps, rule, data.Count);
        Contest[] contests = [.. Integrals.Select(learned => BiasRule.Of(settings.Integral, learned)).Distinct().Select(ContestOf)];
        Blend blend = contests
            .Select(contest => Blend.Of(Candidate.All(data, contest, share => advanced(share / contests.Length)), data, contest))
            .MinBy(blend => blend.Score)!;
        Predictor whole = scaling.Unscale(FitToAllRows(blend, data, declared), leads);
        Evidence evidence = Gather(blend, data);
        LearnedModel model =
            ToModel(whole, blend, evidence, responseRows) with { Warnings = [.. warnings, .. mayIntegrate.Select(TakenAsSlope)] };
        Fold FoldOf(Predictor scaled, int i) => new(scaling.Unscale(scaled, leads), model.DisturbanceFactor, data.Rows[data.Folds[i]]);
        return new FittedModel(model, evidence with { Folds = [.. blend.Folds.Select(FoldOf)] });
    }

    private RecordingWarning TakenAsSlope(int output) => new(Fault.TakenAsSlope, samples.Place,
        $"Under feedback at a fixed setpoint, the recording cannot show whether {Quote(settings.Outputs[output].Signal)} settles by " +
        "itself. It is taken as an integrator, which is the safer, and its declared gains as slopes a step. " +
        "Change the setpoint a few times while logging.");

    /// <summary>The kind of model was chosen on fewer rows. Its fit to those stays if the fit to all would be less stable.</summary>
    private Predictor FitToAllRows(Blend blend, RegressionData chosenOn, DataSettings declared)
    {
        Predictor chosen = blend.Mix(candidate => candidate.Whole);
        if (samples.Rows <= RowsToChoose)
        {
            return chosenOn.Centred(chosen);
        }

        RegressionData all = Open(RowsToFit, declared);
        chosenOn.Knowledge.CopyTo(all.Knowledge, 0);
        Predictor refitted = blend.Mix(candidate => candidate.FitTo(all));
        bool isAsStable = refitted.Growth() <= Math.Max(1, chosen.Growth()) * Stability.LargestPole;
        return all.Centred(isAsStable ? refitted : chosen);
    }

    private RegressionData Open(int mostRows, DataSettings declared) =>
        new(samples, scaling, leads, declared, mostRows) { Curves = curves };

    private void RequireRows(RegressionData data)
    {
        int needed = FewestRows + (RowsPerSignal * samples.Signals);
        if (data.Count < needed)
        {
            throw new RecordingException(Fault.TooFewRows, samples.Place,
                $"Too few rows: choosing a model takes at least {needed} beyond the first few after each gap or break, " +
                $"and the {Count(samples.Rows, "selected row")} give {data.Count}. " +
                "Record more, or declare a short `lag`.");
        }
    }

    /// <summary>
    /// Refuses what not even a model of first order can be fitted to. How well the rest is determined is the assessment's to say.
    /// </summary>
    private List<RecordingWarning> RequireExcitation()
    {
        DataSettings firstOrder = settings with { Lag = 1, Offset = true, Feedthrough = false };
        double[] Aligned(int signal) => leads.Contains(signal)
            ? [.. samples.Signal(signal)[1..samples.Rows], double.NaN]
            : [.. samples.Signal(signal)];
        Samples aligned = samples.With([.. Enumerable.Range(0, samples.Signals).Select(Aligned)]);
        ArxFit fit = new(new Regressors(aligned, firstOrder), aligned.WindowEnds(2), new double[samples.Outputs]);
        return new Identifiability(fit, firstOrder, samples.Place) { IsStrict = false }.Check();
    }

    /// <summary>
    /// The residuals are the errors on left-out rows, so that the bands allow for the model's own error.
    /// That error is the jackknife over the folds, and on top of it the disagreement between the members.
    /// </summary>
    private Evidence Gather(Blend blend, RegressionData data)
    {
        const double jackknife = (RegressionData.FoldCount - 1.0) / RegressionData.FoldCount;
        IEnumerable<double> residuals =
            blend.Validation.Errors.Select((error, i) => error * scaling.Spreads[samples.Inputs + (i % samples.Outputs)]);
        double unknowns = blend.Members.Sum(member =>
            member.Candidate.Equations.Zip(member.Shares, (equation, share) => share * equation.Unknowns).Average());
        FittedRows fitted = new(samples, [.. data.Rows], [.. residuals], DeclaredMeans);
        return new Evidence(samples, fitted, (int)Math.Round(unknowns))
        {
            Logged = logged,
            LeastLag = 1,
            Movement = movement,
            Caution = StudentCaution,
            Centre = scaling.Unscale(blend.Mix(candidate => candidate.Whole), leads),
            Variants =
            [
                .. blend.Folds.Select(fold => new Variant(scaling.Unscale(fold, leads), jackknife)),
                .. blend.Members.Select(member => new Variant(scaling.Unscale(member.Candidate.Whole, leads), [.. member.Shares])),
            ],
        };
    }

    private LearnedModel ToModel(Predictor whole, Blend blend, Evidence evidence, int responseRows)
    {
        FittedRows fitted = evidence.Fitted;
        int count = samples.Outputs;
        int[] outputs = [.. Enumerable.Range(0, count)];
        double[][] covariance = Gram.Of([.. outputs.Select(output => fitted.Residuals.Where((_, i) => i % count == output).ToArray())], ..);
        double Covariance(int a, int b) => Gram.At(covariance, a, b) / fitted.Targets.Length;
        double Floor(int output) =>
            LeastVariance * fitted.Targets.Average(row => Math.Pow(samples.Output(row, output) - samples.Output(row - 1, output), 2));
        IEnumerable<string> members = blend.Members
            .OrderByDescending(member => member.Shares.Average())
            .Select(member => $"{member.Candidate.Name} ({Percent(member.Shares.Average())})");
        ImmutableArray<Regressor> regressors = AllRegressors;
        return new LearnedModel
        {
            Shape = samples.Shape,
            Regressors = regressors,
            Coefficients = [.. from output in outputs from regressor in regressors select whole[output, regressor]],
            Constants = [.. whole.Constants.Zip(DeclaredMeans, (constant, mean) => constant - mean)],
            DisturbanceMeans = DeclaredMeans,
            ResidualCovariance = [.. from a in outputs from b in outputs select Covariance(a, b) + (a == b ? Floor(a) : 0)],
            Exact = [.. outputs.Select(output => Covariance(output, output) <= Floor(output))],
            Draws = fitted.TypicalResiduals(),
            DisturbanceFactor = fitted.DisturbanceFactor(evidence.Rank),
            StepErrors = StepResponses.ErrorsOf(evidence.Centre, evidence.Variants, responseRows),
            LastRows = logged.TakeLast(1, LearnedModel.MostLag + 1),
            Needs = ModelNeeds.OfNoisyReadings,
            Description = string.Join(", ", members),
            Place = samples.Place,
            SampleSeconds = samples.Provenance.Step,
            Integral = blend.Rule.Fraction,
            LoggedLate = LoggedLate,
            Curves = curves,
        };
    }
}
