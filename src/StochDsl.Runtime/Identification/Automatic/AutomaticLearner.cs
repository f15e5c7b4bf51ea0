using System.Collections.Immutable;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Arx;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>Learns with no settings: it mends the recording, fits many kinds of model, and blends those that forecast left-out rows best.</summary>
internal sealed class AutomaticLearner
{
    /// <summary>The kind of model is chosen on so many rows at most, and then fitted to so many.</summary>
    private const int RowsToChoose = 4000, RowsToFit = 40_000;

    private const int FewestRows = 30;

    /// <summary>
    /// As a share of an output's mean square move. Exact data leaves no residuals, and a margin that is counted in those could never grow.
    /// </summary>
    private const double LeastVariance = 1e-8;

    /// <summary>How fast the constant may follow the errors. Even the slowest must leave no steady error for long.</summary>
    private static readonly double[] Integrals = [0.01, 0.03, 0.1];

    private readonly DataSettings settings;
    private readonly IReadOnlyList<DisturbanceLaw> laws;
    private readonly List<RecordingWarning> warnings;
    private readonly Samples samples;
    private readonly Scaling scaling;
    private readonly HashSet<int> leads;

    /// <summary>The steps over which forecasts are compared: enough to show the dynamics, and few enough to be tested often.</summary>
    private readonly int steps;

    private AutomaticLearner(Samples raw, DataSettings settings, IReadOnlyList<DisturbanceLaw> laws, int horizon)
    {
        (this.settings, this.laws, steps) = (settings, laws, Math.Clamp(horizon, 10, 60));
        Repairs repairs = new(raw);
        (samples, leads) = (repairs.Mended, [.. Enumerable.Range(0, settings.Feedthrough ? raw.Inputs : 0)]);
        warnings = Selection.Warnings(samples);
        scaling = new Scaling(samples);
        RegressionData data = Open(RowsToChoose);
        RequireRows(data);
        DataSettings firstOrder = settings with { Lag = 1, Offset = true, Feedthrough = false };
        warnings.AddRange(new Identifiability(new ArxFit(new Regressors(samples, firstOrder), samples.WindowEnds(2), new double[samples.Outputs]), firstOrder, samples.Place).Check());

        leads.UnionWith(settings.Feedthrough || settings.IsAligned ? [] : OwnRow.Find(data, settings.Inputs.Count, steps));
        for (int round = 0; round < 4 && repairs.MendOutputs(Open(RowsToFit), scaling); round++)
        {
            scaling = new Scaling(samples);
        }

        warnings.AddRange(repairs.Warnings(settings));
        warnings.AddRange(LoggedLate.Order().Select(input => new RecordingWarning(Fault.LoggedLate, samples.Place,
            $"Input {Quote(settings.Inputs[input].Signal)} shows in the outputs of its own row, so it is taken as having been applied a row earlier than it was logged. " +
            "If the outputs answer it at once, add `feedthrough` to the data block.")));
    }

    private ImmutableHashSet<int> LoggedLate => settings.Feedthrough ? [] : [.. leads];

    /// <param name="responseRows">How far the errors of the step responses are wanted.</param>
    /// <exception cref="RecordingException">The recording cannot identify the plant.</exception>
    public static FittedModel Learn(
        Samples samples, DataSettings settings, IReadOnlyList<DisturbanceLaw> laws, int horizon, int responseRows) =>
        new AutomaticLearner(samples, settings, laws, horizon).Learn(responseRows);

    private FittedModel Learn(int responseRows)
    {
        RegressionData data = Open(RowsToChoose);
        IEnumerable<BiasRule> rules = Integrals.Select(learned => BiasRule.Of(settings.Integral, learned)).Distinct();
        Blend blend = rules.Select(rule => Blend.Of(Candidate.All(data, rule, steps), data, steps)).MinBy(blend => blend.Score)!;
        Predictor whole = scaling.Unscale(FitToAllRows(blend, data), leads);
        Evidence evidence = Gather(blend, data);
        LearnedModel model = ToModel(whole, blend, evidence, responseRows);
        Fold FoldOf(Predictor scaled, int i) =>
            new(scaling.Unscale(scaled, leads), model.DisturbanceFactor, data.Rows[data.Fold(i, blend.Folds.Length)]);
        return new FittedModel(model, evidence with { Folds = [.. blend.Folds.Select(FoldOf)] });
    }

    /// <summary>The kind of model was chosen on fewer rows. Its fit to those stays if the fit to all would be less stable.</summary>
    private Predictor FitToAllRows(Blend blend, RegressionData chosenOn)
    {
        Predictor chosen = blend.Mix(candidate => candidate.Whole);
        if (samples.Rows <= RowsToChoose)
        {
            return chosenOn.Centred(chosen);
        }

        RegressionData all = Open(RowsToFit);
        Predictor refitted = blend.Mix(candidate => Candidate.ToPredictor(candidate.Equations.Select(equation => equation.Fit(all)), all));
        bool isAsStable = refitted.Growth() <= Math.Max(1, chosen.Growth()) * Stability.LargestPole;
        return all.Centred(isAsStable ? refitted : chosen);
    }

    private RegressionData Open(int mostRows) => new(samples, scaling, leads, settings.Lag, mostRows);

    private void RequireRows(RegressionData data)
    {
        int needed = FewestRows + (5 * samples.Signals);
        if (data.Count < needed)
        {
            throw new RecordingException(Fault.TooFewRows, samples.Place,
                $"Too few rows: choosing a model takes at least {needed} beyond the first few after each gap or break, " +
                $"and the {Count(samples.Rows, "selected row")} give {data.Count}. " +
                "Record more, or declare a short `lag`.");
        }
    }

    /// <summary>The jackknife over the folds, and on top of it the disagreement between the members.</summary>
    private StepResponses StepErrors(Blend blend, int rows)
    {
        StepResponses Of(Predictor predictor) => scaling.Unscale(predictor, leads).StepResponses(rows);
        const double jackknife = (Candidate.FoldCount - 1.0) / Candidate.FoldCount;
        return StepResponses.Spread(Of(blend.Mix(candidate => candidate.Whole)),
        [
            .. blend.Folds.Select(fold => (Of(fold), (Func<int, double>)(_ => jackknife))),
            .. blend.Members.Select(member => (Of(member.Candidate.Whole), (Func<int, double>)(output => member.Shares[output]))),
        ]);
    }

    private ImmutableArray<Regressor> AllRegressors =>
        [.. from delay in Enumerable.Range(1, settings.Lag) from signal in Enumerable.Range(0, samples.Signals) select new Regressor(signal, leads.Contains(signal) ? delay - 1 : delay)];

    private ImmutableArray<double> DeclaredMeans => [.. Enumerable.Range(0, samples.Outputs).Select(output => output < laws.Count ? laws[output].Mean : 0)];

    /// <summary>The residuals are the errors on left-out rows, so that the bands allow for the model's own error.</summary>
    private Evidence Gather(Blend blend, RegressionData data)
    {
        IEnumerable<double> residuals =
            blend.Validation.Errors.Select((error, i) => error * scaling.Spreads[samples.Inputs + (i % samples.Outputs)]);
        double unknowns = blend.Members.Sum(member =>
            member.Candidate.Equations.Zip(member.Shares, (equation, share) => share * equation.Unknowns).Average());
        FittedRows fitted = new(samples, [.. data.Rows], [.. residuals], DeclaredMeans);
        return new Evidence(samples, fitted, (int)Math.Round(unknowns)) { LeastLag = 1 };
    }

    private LearnedModel ToModel(Predictor whole, Blend blend, Evidence evidence, int responseRows)
    {
        FittedRows fitted = evidence.Fitted;
        int count = samples.Outputs;
        int[] outputs = [.. Enumerable.Range(0, count)];
        double Covariance(int a, int b) =>
            Enumerable.Range(0, fitted.Targets.Length).Average(t => fitted.Residuals[(t * count) + a] * fitted.Residuals[(t * count) + b]);
        double Floor(int output) =>
            LeastVariance * fitted.Targets.Average(row => Math.Pow(samples.Output(row, output) - samples.Output(row - 1, output), 2));
        IEnumerable<string> members = blend.Members
            .OrderByDescending(member => member.Shares.Average())
            .Select(member => $"{member.Candidate.Name} ({Percent(member.Shares.Average())})");
        return new LearnedModel
        {
            Shape = samples.Shape,
            Regressors = AllRegressors,
            Coefficients = [.. from output in outputs from regressor in AllRegressors select whole[output, regressor]],
            Constants = [.. whole.Constants.Zip(DeclaredMeans, (constant, mean) => constant - mean)],
            DisturbanceMeans = DeclaredMeans,
            ResidualCovariance = [.. from a in outputs from b in outputs select Covariance(a, b) + (a == b ? Floor(a) : 0)],
            Exact = [.. outputs.Select(output => Covariance(output, output) <= Floor(output))],
            Draws = fitted.TypicalResiduals(),
            DisturbanceFactor = fitted.DisturbanceFactor(evidence.Rank),
            StepErrors = StepErrors(blend, responseRows),
            LastRows = samples.TakeLast(1, LearnedModel.MostLag + 1),
            Needs = ModelNeeds.OfNoisyReadings,
            Description = string.Join(", ", members),
            Place = samples.Place,
            SampleSeconds = samples.Provenance.Step,
            Integral = blend.Rule.Fraction,
            LoggedLate = LoggedLate,
            Warnings = [.. warnings],
        };
    }
}
