using MathNet.Numerics;
using MathNet.Numerics.RootFinding;
using StochDsl.Cli.Output;

namespace StochDsl.Cli.Simulation;

/// <summary>How a promise fared at its worst step.</summary>
/// <param name="Rates">The share of runs in which it held at each step; NaN before its first.</param>
/// <param name="Low">With <paramref name="High"/>, an interval for the lowest true probability of any step.</param>
internal sealed record PromiseScore(Promise Promise, double[] Rates, int WorstStep, double Low, double High)
{
    public const double Confidence = 0.95;

    public double LowestRate => Rates[WorstStep];

    public bool IsBroken => High < Promise.Probability;

    public string Verdict => IsBroken ? "broken" : Low >= Promise.Probability ? "kept" : "undecided";

    /// <summary>Why the controller may not be to blame.</summary>
    public string? Excuse => WorstStep < Promise.InfluencedFrom ? "No input can influence that step: check the initial values."
        : Promise.IsPostponed ? $"It holds only from step {Promise.Constraint.FirstStep} of each plan, and a closed loop can put that off for ever: let it begin earlier."
        : Promise.Constraint.Price is not null ? "It is soft, so the controller may break it at its price."
        : null;

    public static PromiseScore Of(Promise promise, long[] held, long runs)
    {
        int first = Math.Min(promise.Constraint.FirstStep, held.Length - 1), worst = Array.IndexOf(held, held[first..].Min(), first);
        (double low, double high) = Interval(held[worst], runs, held.Length - first);
        return new PromiseScore(promise, [.. held.Select((count, step) => step < first ? double.NaN : (double)count / runs)], worst, low, high);
    }

    /// <summary>
    /// Clopper and Pearson's limits for the least of several counts. Picking the least biases it downwards,
    /// so the upper limit shares its risk among the steps. The lower one holds as it is.
    /// </summary>
    public static (double Low, double High) Interval(long held, long runs, int steps)
    {
        const double risk = (1 - Confidence) / 2;
        static double Quantile(double a, double b, double share) => Bisection.FindRoot(p => SpecialFunctions.BetaRegularized(a, b, p) - share, 0, 1, 1e-9, 200);
        return (held == 0 ? 0 : Quantile(held, runs - held + 1, risk), held == runs ? 1 : Quantile(held + 1, runs - held, 1 - (risk / steps)));
    }

    public static Grid Tabulate(IEnumerable<PromiseScore> scores) => new(
        ["constraint", "verdict", "promised", "lowest rate", "at step", $"{Words.Percent(Confidence)} interval"],
        [
            .. scores.Select(score => (string[])
            [
                score.Promise.Constraint.Text, score.Verdict, Words.Percent(score.Promise.Probability), Words.Percent(score.LowestRate),
                $"{score.WorstStep}", $"{Words.Percent(score.Low)} to {Words.Percent(score.High)}",
            ]),
        ],
        TextColumns: 2);
}
