using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// A weighted mean of candidates, output by output. A short recording cannot tell the best from the next best,
/// and their mean errs less than a choice does.
/// </summary>
internal sealed class Blend
{
    /// <summary>A candidate with less weight than this beside the best one's is left out.</summary>
    private const double LeastWeight = 0.03;

    private readonly RegressionData data;

    private Blend(RegressionData data, Contest contest, (Candidate Candidate, double[] Shares)[] members)
    {
        this.data = data;
        Members = members;
        Rule = contest.Rule;
        Folds = [.. data.Folds.Select((_, fold) => Mix(candidate => candidate.Folds[fold]))];
        double DeviationOf(int output) => members.Sum(member => member.Shares[output] * member.Candidate.Deviations[output]);
        Validation = new FoldScores(data, Folds, Rule, [.. Enumerable.Range(0, data.Outputs).Select(DeviationOf)], contest.Steps);
    }

    /// <summary>Each with its share of each output.</summary>
    public (Candidate Candidate, double[] Shares)[] Members { get; }

    public Predictor[] Folds { get; }

    public FoldScores Validation { get; }

    public double Score => Validation.Scores.Average();

    public BiasRule Rule { get; }

    public static Blend Of(List<Candidate> candidates, RegressionData data, Contest contest)
    {
        // A candidate that forecasts unstably has a say only if it beats every stable one.
        Candidate? stable = candidates.Where(candidate => candidate.IsStable).MinBy(ScoreOf);
        List<Candidate> admitted =
            candidates.FindAll(candidate =>
                candidate.IsStable || stable is null || ScoreOf(candidate) + contest.Handicap < ScoreOf(stable));

        double sharpness = contest.Sharpness;
        double[][] weights = [.. Enumerable.Range(0, data.Outputs).Select(output =>
        {
            double best = admitted.Min(candidate => candidate.Scores[output]);
            double[] raw = [.. admitted.Select(candidate => candidate.Scores[output] is double score && score == best ? 1 : Math.Exp(sharpness * (best - score)))];
            double total = raw.Where(weight => weight >= LeastWeight).Sum();
            return Array.ConvertAll(raw, weight => weight >= LeastWeight ? weight / total : 0);
        })];
        Blend blend = new(data, contest, [.. admitted.Select((candidate, i) =>
            (Candidate: candidate, Shares: Array.ConvertAll(weights, shares => shares[i]))).Where(member => member.Shares.Sum() > 0)]);

        // A mean of good models need not be a good one, nor a mean of stable ones stable.
        Candidate single = admitted.MinBy(ScoreOf)!;
        bool isWorse = !(blend.Score <= single.Validation.Scores.Average() + (2 / sharpness))
            || (stable is not null && stable.Validation.Scores.Average() < blend.Score + 0.02
                && blend.Mix(candidate => candidate.Whole).Growth() > Stability.LargestPole);
        return isWorse ? new Blend(data, contest, [(single, [.. Enumerable.Repeat(1.0, data.Outputs)])]) : blend;
    }

    public Predictor Mix(Func<Candidate, Predictor> of)
    {
        Predictor mean = data.NewPredictor();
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
