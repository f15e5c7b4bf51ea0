using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;

namespace StochDsl.Simulation.Campaigns;

/// <summary>How a bound on means fared at the step and side where it did worst.</summary>
/// <param name="Mean">Over the runs.</param>
/// <param name="Radius">Half the width of the mean's interval. Its risk is split over all steps and sides, because the worst of many is high by chance.</param>
internal sealed record MeanScore(Promise Promise, int WorstStep, double Mean, double Limit, double Radius, PromiseVerdict Verdict)
{
    /// <param name="moments">Of each bound's expression.</param>
    /// <returns>Null if a run ends before an input can reach the constraint.</returns>
    public static MeanScore? Of(Promise promise, Moments[] moments, long runs, bool isRandom)
    {
        int first = Math.Max(promise.Constraint.FirstStep, promise.InfluencedFrom);
        var sides = (
            from bound in promise.Bounds.Zip(moments)
            let stds = bound.Second.Std
            let rounding = Promise.Tolerance * bound.Second.Mean.Max(Math.Abs)
            from step in Enumerable.Range(0, stds.Length).Skip(first)
            from side in new[] { (Sign: 1, Limit: bound.First.Upper[step]), (Sign: -1, Limit: bound.First.Lower[step]) }
            where double.IsFinite(side.Limit)
            let mean = bound.Second.Mean[step]
            select (Step: step, Mean: mean, side.Limit, Excess: (side.Sign * (mean - side.Limit)) - rounding, Error: stds[step] / Math.Sqrt(runs))).ToArray();
        if (sides.Length == 0)
        {
            return null;
        }

        double risk = (1 - PromiseScore.Confidence) / 2 / sides.Length;
        double errors = runs > 1000 ? -Normal.InvCDF(0, 1, risk) : runs > 1 ? QuantileOf(runs - 1, risk) : 0;
        double RadiusOf(double error) => runs == 1 && isRandom ? double.PositiveInfinity : errors * error;
        var worst = sides.MaxBy(side => side.Excess - (errors * side.Error));
        PromiseVerdict verdict = worst.Excess > RadiusOf(worst.Error) ? PromiseVerdict.Broken
            : sides.All(side => side.Excess + RadiusOf(side.Error) <= 0) ? PromiseVerdict.Kept
            : PromiseVerdict.Undecided;
        return new MeanScore(promise, worst.Step, worst.Mean, worst.Limit, RadiusOf(worst.Error), verdict);
    }

    /// <summary>The share of the steps at which the means keep all its bounds.</summary>
    public static double ShareKept(Promise promise, Moments[] moments)
    {
        double[] roundings = Array.ConvertAll(moments, own => Promise.Tolerance * own.Mean.Max(Math.Abs));
        bool IsKept(int step) => promise.Bounds.Select((bound, i) =>
            bound.Lower[step] - roundings[i] <= moments[i].Mean[step] && moments[i].Mean[step] <= bound.Upper[step] + roundings[i])
                .All(kept => kept);
        return Enumerable.Range(0, moments[0].Mean.Length).Average(step => IsKept(step) ? 1.0 : 0);
    }

    /// <summary>The value that Student's t exceeds with this probability. It is searched by its logarithm, since it is huge for few runs.</summary>
    private static double QuantileOf(double freedom, double risk) =>
        Math.Exp(Bisection.FindRoot(log => (StudentT.CDF(0, 1, freedom, -Math.Exp(log)) / risk) - 1, -5, 40, 1e-6, 200));
}
