using MathNet.Numerics;
using MathNet.Numerics.RootFinding;
using StochDsl.Runtime.Contracts;
using StochDsl.Simulation.Campaigns;

namespace StochDsl.Simulation;

/// <summary>How a chance constraint fared: at its worst step, or with an adaptive margin over all steps.</summary>
public sealed class PromiseScore
{
    internal const double Confidence = 0.95;

    /// <summary>Breaches come in spells, so so many steps of a run count as one trial.</summary>
    private const int StepsPerTrial = 10;

    /// <summary>From so many runs on, their own scatter shows how long the spells are.</summary>
    private const int RunsForScatter = 20;

    /// <param name="held">For each step, the runs in which it held.</param>
    /// <param name="scatter">The deviation over the runs of the share of steps in which it held.</param>
    /// <param name="byShare">Whether it is judged by its share of all steps, and not by its worst step.</param>
    internal PromiseScore(Promise promise, long[] held, long runs, double scatter, bool byShare)
    {
        int first = promise.FirstOf(held.Length), steps = held.Length - first;
        Promise = promise;
        WorstStep = Array.IndexOf(held, held[first..].Min(), first);
        IsByShare = byShare;
        Share = held[first..].Average() / runs;
        Rates = [.. held.Select((count, step) => step < first ? double.NaN : (double)count / runs)];
        long trials = (long)(runs * TrialsPerRun(Share, scatter, runs, steps));
        (Low, High) = byShare ? Interval((long)Math.Round(Share * trials), trials, steps: 1) : Interval(held[WorstStep], runs, steps);
    }

    /// <summary>The constraint as written.</summary>
    public string Constraint => Promise.Constraint.Text;

    /// <summary>The probability with which it is to hold.</summary>
    public double Promised => Promise.Probability;

    /// <summary>The share of runs in which it held at <see cref="WorstStep"/>.</summary>
    public double LowestRate => Rates[WorstStep];

    /// <summary>The step at which it held least often, counted from 0.</summary>
    public int WorstStep { get; }

    /// <summary>
    /// Whether chance can explain the distance between <see cref="Promised"/> and <see cref="LowestRate"/>,
    /// or <see cref="Share"/> if <see cref="IsByShare"/>.
    /// </summary>
    public PromiseVerdict Verdict => High < Promised ? PromiseVerdict.Broken : Low >= Promised ? PromiseVerdict.Kept : PromiseVerdict.Undecided;

    /// <summary>The share of all steps of all runs in which it held.</summary>
    public double Share { get; }

    /// <summary>Whether the verdict is of <see cref="Share"/>, which is what an adaptive margin promises.</summary>
    public bool IsByShare { get; }

    internal Promise Promise { get; }

    /// <summary>The share of runs in which it held at each step; NaN before its first.</summary>
    internal double[] Rates { get; }

    /// <summary>With <see cref="High"/>, an interval for the lowest true probability of any step, or for the true share.</summary>
    internal double Low { get; }

    internal double High { get; }

    /// <summary>Why the controller may not be to blame.</summary>
    internal string? Excuse => WorstStep < Promise.InfluencedFrom && LowestRate < Promised
        ? $"No input can influence {(IsByShare ? "the first steps" : "that step")}: check the initial values."
        : Promise.IsPostponed ? $"It holds only from step {Promise.Constraint.FirstStep} of each plan, and a closed loop can put that off for ever: let it begin earlier."
        : Promise.Constraint.Price is not null ? "It is soft, so the controller may break it at its price."
        : Promise.IsAdaptive ? "Its margin grows by being broken, which weighs most in a short run: simulate more steps. " +
            "If the share stays low, check the alerts."
        : null;

    /// <summary>The score in one line, as a failed assertion shows it.</summary>
    public override string ToString() => IsByShare
        ? $"{Constraint}: {Verdict}, held in {Format.Percent(Share)} of the steps"
        : $"{Constraint}: {Verdict}, held in {Format.Percent(LowestRate)} of the runs at step {WorstStep}";

    /// <summary>
    /// Clopper and Pearson's limits for the least of several counts. Picking the least biases it downwards,
    /// so the upper limit shares its risk among the steps. The lower one holds as it is.
    /// </summary>
    internal static (double Low, double High) Interval(long held, long runs, int steps)
    {
        const double risk = (1 - Confidence) / 2;
        static double Quantile(double a, double b, double share) => Bisection.FindRoot(p => SpecialFunctions.BetaRegularized(a, b, p) - share, 0, 1, 1e-9, 200);
        return (held == 0 ? 0 : Quantile(held, runs - held + 1, risk), held == runs ? 1 : Quantile(held + 1, runs - held, 1 - (risk / steps)));
    }

    /// <summary>
    /// How many independent trials would scatter as a run's share does. It is never taken for more than the steps, although an adaptive
    /// margin makes it steadier than chance.
    /// </summary>
    private static double TrialsPerRun(double share, double scatter, long runs, int steps) => runs >= RunsForScatter && scatter > 0
        ? Math.Clamp(share * (1 - share) / (scatter * scatter), 1, steps)
        : Math.Max(steps / StepsPerTrial, 1);
}
