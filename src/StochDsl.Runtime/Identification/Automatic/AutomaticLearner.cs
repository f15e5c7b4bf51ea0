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
        Logbook log = Open(RowsToChoose);
        RequireRows(log);
        DataSettings firstOrder = settings with { Lag = 1, Offset = true, Feedthrough = false };
        warnings.AddRange(new Identifiability(new ArxFit(new Regressors(samples, firstOrder), samples.WindowEnds(2), new double[samples.Outputs]), firstOrder, samples.Place).Check());

        leads.UnionWith(settings.Feedthrough ? [] : OwnRow.Find(log, settings.Inputs.Count, steps));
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
    public static LearnedModel Learn(Samples samples, DataSettings settings, IReadOnlyList<DisturbanceLaw> laws, int horizon, int responseRows) =>
        new AutomaticLearner(samples, settings, laws, horizon).Learn(responseRows);

    private LearnedModel Learn(int responseRows)
    {
        Logbook log = Open(RowsToChoose), all = samples.Rows > RowsToChoose ? Open(RowsToFit) : log;
        Blend blend = (settings.Integral > 0 ? [settings.Integral] : Integrals).Select(integral => Blend.Of(Candidate.All(log, integral, steps), log, steps)).MinBy(blend => blend.Score)!;
        Predictor chosen = blend.Mix(candidate => candidate.Whole);
        Predictor refitted = all == log ? chosen : blend.Mix(candidate => Candidate.ToPredictor(candidate.Equations.Select(equation => equation.Fit(all)), all));
        Predictor whole = refitted.Growth() <= Math.Max(Blend.StableGrowth, chosen.Growth() + 0.001) ? refitted : chosen;
        LearnedModel model = ToModel(all.Centred(whole), blend, log);
        return model with
        {
            StepErrors = StepErrors(blend, responseRows),
            Folds = [.. blend.Folds.Select((fold, i) => (model with { Coefficients = CoefficientsOf(fold), Constants = ConstantsOf(fold) }, log.Rows[log.Fold(i, blend.Folds.Length)].ToImmutableArray()))],
            Warnings = [.. warnings],
        };
    }

    private Logbook Open(int mostRows) => new(samples, scaling, leads, settings.Lag, mostRows);

    private void RequireRows(Logbook log)
    {
        int needed = FewestRows + (5 * samples.Signals);
        if (log.Count < needed)
        {
            throw new RecordingException(Fault.TooFewRows, samples.Place,
                $"Too few rows: choosing a model takes at least {needed} beyond the first few after each gap or break, and the {Count(samples.Rows, "selected row")} give {log.Count}. " +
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

    private ImmutableArray<double> CoefficientsOf(Predictor scaled) => scaling.Unscale(scaled, leads) is Predictor natural
        ? [.. from output in Enumerable.Range(0, samples.Outputs) from regressor in AllRegressors select natural[output, regressor]] : [];

    private ImmutableArray<double> ConstantsOf(Predictor scaled) => [.. scaling.Unscale(scaled, leads).Constants.Zip(DeclaredMeans, (constant, mean) => constant - mean)];

    /// <summary>The residuals are the errors on left-out rows, so that the bands allow for the model's own error.</summary>
    private LearnedModel ToModel(Predictor whole, Blend blend, Logbook log)
    {
        int outputs = samples.Outputs;
        double[] residuals = [.. blend.Validation.Errors.Select((error, i) => error * scaling.Spreads[samples.Inputs + (i % outputs)])];

        // Exact data leaves no residuals, and a margin that is counted in those could never grow.
        double Floor(int output) => 1e-8 * log.Rows.Average(row => Math.Pow(samples.Output(row, output) - samples.Output(row - 1, output), 2));
        double Covariance(int a, int b) => Enumerable.Range(0, log.Count).Average(t => residuals[(t * outputs) + a] * residuals[(t * outputs) + b]);
        double[] covariance = [.. from a in Enumerable.Range(0, outputs) from b in Enumerable.Range(0, outputs) select Covariance(a, b) + (a == b ? Floor(a) : 0)];
        return new LearnedModel
        {
            Regressors = AllRegressors,
            Coefficients = CoefficientsOf(whole),
            Constants = ConstantsOf(whole),
            DisturbanceMeans = DeclaredMeans,
            Integral = blend.Integral,
            LoggedLate = LoggedLate,
            Samples = samples,
            FittedRows = [.. log.Rows],
            Residuals = [.. residuals],
            ResidualCovariance = [.. covariance],
            Exact = [.. Enumerable.Range(0, outputs).Select(output => Covariance(output, output) <= Floor(output))],
            Rank = (int)Math.Round(blend.Members.Sum(member => member.Candidate.Equations.Zip(member.Shares, (equation, share) => share * equation.Unknowns).Average())),
            Condition = double.NaN,
            Description = string.Join(", ", blend.Members.OrderByDescending(member => member.Shares.Average()).Select(member => $"{member.Candidate.Name} ({Percent(member.Shares.Average())})")),
        };
    }
}
