using System.Collections.Immutable;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Arx;

/// <summary>The paper's estimator: each output is regressed on a declared number of past rows.</summary>
internal static class ArxLearner
{
    /// <summary>With fewer windows for each regressor than this, a fit follows the noise.</summary>
    private const int AmpleWindows = 5;

    /// <param name="responseRows">How far the errors of the step responses are wanted.</param>
    /// <param name="earlier">What was amiss in reading and selecting the rows.</param>
    /// <exception cref="RecordingException">The recording cannot identify the plant.</exception>
    public static FittedModel Learn(
        Samples samples, DataSettings settings, IReadOnlyList<DisturbanceLaw> laws, int responseRows, IEnumerable<RecordingWarning> earlier)
    {
        List<RecordingWarning> warnings = [.. earlier];
        Place place = samples.Place;
        int[] targets = Targets(samples, settings, place, warnings);
        bool estimated = samples.Disturbances == 0 && laws.Count > 0;
        if (estimated && (laws.Count != samples.Outputs || laws.Any(law => !double.IsFinite(law.Mean))))
        {
            throw new ArgumentException("An estimated disturbance needs one component, with a finite mean, for each output.", nameof(laws));
        }

        var fit = new ArxFit(new Regressors(samples, settings), targets, estimated ? [.. laws.Select(law => law.Mean)] : new double[samples.Outputs]);
        warnings.AddRange(new Identifiability(fit, settings, place).Check());
        if (targets.Length < AmpleWindows * fit.Space.Rank && !Enumerable.Range(0, samples.Outputs).All(fit.IsExact))
        {
            warnings.Add(new(Fault.FewRows, place,
                $"Only {targets.Length} windows determine {fit.Space.Rank} coefficients for each output, so the model follows the noise. " +
                $"Record at least {(AmpleWindows * fit.Space.Rank) + settings.Lag} rows, or lower `lag`."));
        }

        var weights = estimated && settings.Likelihood
            ? [.. laws.Select((law, i) => Likelihood.Maximise(fit, i, law, settings.Outputs[i].Signal, place))]
            : fit.Weights;
        Evidence evidence = new(samples, fit.ToFittedRows(weights), fit.Space.Rank)
        {
            Unknowns = fit.Regressors.Count,
            Condition = double.IsFinite(fit.Space.Condition) ? fit.Space.Condition : null,
            LeastLag = settings.Lag,
            Centre = fit.ToPredictor(weights),
            Variants = Variants(fit, weights),
        };
        LearnedModel model = new()
        {
            Shape = samples.Shape,
            Regressors = [.. fit.Regressors.Terms],
            Coefficients = [.. weights.SelectMany(row => row[..fit.Regressors.Terms.Length])],
            Constants = [.. weights.Select(fit.ConstantOf)],
            DisturbanceMeans = [.. fit.Means],
            ResidualCovariance = ResidualCovariance(evidence),
            Exact = [.. Enumerable.Range(0, samples.Outputs).Select(fit.IsExact)],
            Draws = evidence.Fitted.TypicalResiduals(),
            DisturbanceFactor = evidence.Fitted.DisturbanceFactor(evidence.Rank),
            StepErrors = StepResponses.ErrorsOf(evidence.Centre, evidence.Variants, responseRows),
            LastRows = samples.TakeLast(settings.Lag, LearnedModel.MostLag + 1),
            Needs = ModelNeeds.OfExactReadings,
            Description = $"least squares at lag {settings.Lag}",
            Place = place,
            SampleSeconds = samples.Provenance.Step,
            Warnings = [.. warnings],
        };
        return new FittedModel(model, evidence);
    }

    /// <summary>W'W / (fitted rows - rank) for the residuals W.</summary>
    private static ImmutableArray<double> ResidualCovariance(Evidence evidence)
    {
        int outputs = evidence.Samples.Outputs;
        ImmutableArray<double> residuals = evidence.Fitted.Residuals;
        double[] products = new double[outputs * outputs];
        for (int start = 0; start < residuals.Length; start += outputs)
        {
            for (int i = 0; i < outputs; i++)
            {
                Vectors.Add(residuals[start + i], residuals.AsSpan(start, outputs), products.AsSpan(i * outputs, outputs));
            }
        }

        return [.. products.Select(sum => sum / (evidence.Fitted.Targets.Length - evidence.Rank))];
    }

    /// <summary>Seeded draws of the weights from their covariance, noise² (X'X)⁻¹.</summary>
    private static ImmutableArray<Variant> Variants(ArxFit fit, double[][] weights)
    {
        const int draws = 48;
        Random random = new(1);
        double[][] directions = [.. Enumerable.Range(0, fit.Space.Rank).Select(fit.Space.Direction)];
        double[] noises = [.. Enumerable.Range(0, fit.Means.Length).Select(fit.Noise)];
        Variant Draw()
        {
            Predictor predictor = fit.ToPredictor(weights);
            for (int output = 0; output < noises.Length; output++)
            {
                double[] change = new double[fit.Regressors.Count];
                Array.ForEach(directions, direction => Vectors.Add(random.Next(2) == 0 ? noises[output] : -noises[output], direction, change));
                predictor.Add(output, fit.Regressors.Terms, change);
            }

            return new Variant(predictor, 1.0 / draws);
        }

        return [.. Enumerable.Range(0, draws).Select(_ => Draw())];
    }

    private static int[] Targets(Samples samples, DataSettings settings, Place place, List<RecordingWarning> warnings)
    {
        long regressors = Regressors.CountFor(settings);
        if (regressors > Limits.Regressors)
        {
            throw new RecordingException(Fault.TooLarge, place,
                $"Lag {settings.Lag} gives {regressors} coefficients for each output, and the limit is {Limits.Regressors}. Lower `lag`, sampling more slowly if need be.");
        }

        // Beyond one window for each coefficient, the residuals' covariance needs one for each output.
        int[] targets = samples.WindowEnds(settings.Lag + 1);
        long needed = regressors + samples.Outputs;
        if (targets.Length >= needed)
        {
            return targets;
        }

        string found = targets.Length == Math.Max(0, samples.Rows - settings.Lag)
            ? $"has {samples.Rows}"
            : $"has {samples.Rows}, but gaps and breaks leave only {targets.Length} of the {needed} windows of {settings.Lag + 1} whole rows that it takes";
        string gap = warnings.Find(warning => warning.Id == Fault.Gap.Id()) is { } first ? $" The first gap is in line {first.Line}, column {first.Column}." : "";
        throw new RecordingException(Fault.TooFewRows, place,
            $"Too few rows: lag {settings.Lag} needs at least {Count(needed + settings.Lag, "row")}, and the selected data {found}.{gap} Record more, or lower `lag`.");
    }
}
