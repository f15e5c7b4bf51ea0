using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// A weighted mean of candidates, output by output. A short recording cannot tell the best from the next best,
/// and their mean errs less than a choice does.
/// </summary>
internal sealed class Blend
{
    /// <summary>The fit of an integrator grows about this fast by chance.</summary>
    public const double StableGrowth = 1.001;

    /// <summary>A candidate with less weight than this beside the best one's is left out.</summary>
    private const double LeastWeight = 0.03;

    private readonly Logbook log;

    private Blend(Logbook log, int horizon, (Candidate Candidate, double[] Shares)[] members)
    {
        (this.log, Members) = (log, members);
        Folds = [.. Enumerable.Range(0, Candidate.FoldCount).Select(fold => Mix(candidate => candidate.Folds[fold]))];
        Validation = new Validation(log, Folds, Integral, horizon);
    }

    /// <summary>Each with its share of each output.</summary>
    public (Candidate Candidate, double[] Shares)[] Members { get; }

    public Predictor[] Folds { get; }

    public Validation Validation { get; }

    public double Score => Validation.Scores.Average();

    public double Integral => Members[0].Candidate.Equations[0].Noise.Integral;

    public static Blend Of(List<Candidate> candidates, Logbook log, int horizon)
    {
        // A candidate that forecasts unstably has a say only if it beats every stable one.
        Candidate? stable = candidates.Where(candidate => candidate.IsStable).MinBy(ScoreOf);
        List<Candidate> admitted = candidates.FindAll(candidate => candidate.IsStable || stable is null || ScoreOf(candidate) < ScoreOf(stable));

        // Forecasts that overlap share their errors, so there are about two independent ones for each horizon of rows.
        double sharpness = Math.Clamp((double)log.Count / horizon, 5, 20);
        double[][] weights = [.. Enumerable.Range(0, log.Outputs).Select(output =>
        {
            double best = admitted.Min(candidate => candidate.Scores[output]);
            double[] raw = [.. admitted.Select(candidate => candidate.Scores[output] is double score && score == best ? 1 : Math.Exp(sharpness * (best - score)))];
            double total = raw.Where(weight => weight >= LeastWeight).Sum();
            return Array.ConvertAll(raw, weight => weight >= LeastWeight ? weight / total : 0);
        })];
        Blend blend = new(log, horizon, [.. admitted.Select((candidate, i) => (Candidate: candidate, Shares: Array.ConvertAll(weights, shares => shares[i]))).Where(member => member.Shares.Sum() > 0)]);

        // A mean of good models need not be a good one, nor a mean of stable ones stable.
        Candidate single = admitted.MinBy(ScoreOf)!;
        bool isWorse = !(blend.Score <= single.Validation.Scores.Average() + (2 / sharpness))
            || (stable is not null && stable.Validation.Scores.Average() < blend.Score + 0.02 && blend.Mix(candidate => candidate.Whole).Growth() > StableGrowth);
        return isWorse ? Alone(single, log, horizon) : blend;
    }

    public static Blend Alone(Candidate candidate, Logbook log, int horizon) => new(log, horizon, [(candidate, [.. Enumerable.Repeat(1.0, log.Outputs)])]);

    public Predictor Mix(Func<Candidate, Predictor> of)
    {
        Predictor mean = log.NewPredictor();
        foreach ((Candidate candidate, double[] shares) in Members)
        {
            Predictor predictor = of(candidate);
            for (int output = 0; output < shares.Length; output++)
            {
                Vectors.Add(shares[output], predictor.Weights[output], mean.Weights[output]);
                mean.Constants[output] += shares[output] * predictor.Constants[output];
            }
        }

        return mean;
    }

    private static double ScoreOf(Candidate candidate) => candidate.Scores.Average();
}
