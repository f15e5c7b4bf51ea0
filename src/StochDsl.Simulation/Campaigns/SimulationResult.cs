using StochDsl.Parser;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;
using StochDsl.Simulation.Campaigns;
using StochDsl.Simulation.Diagnostics;

namespace StochDsl.Simulation;

/// <summary>What happened in the runs of a closed loop.</summary>
public sealed class SimulationResult
{
    internal SimulationResult(Trial trial, Tally tally, StepTimes times)
    {
        (Trial, Tally, Times) = (trial, tally, times);
        Promises = [.. trial.Promises.Select((promise, i) => new PromiseScore(
            promise, tally.Held[i], trial.Options.Runs, tally.Shares[i].Std[0], byShare: promise.IsAdaptive || trial.Replay is not null))];
        Means = [.. trial.MeanBounds.Zip(tally.Bounded, (promise, moments) => MeanScore.Of(promise, moments, trial.Options.Runs, trial.IsRandom)).OfType<MeanScore>()];
        Warnings = [.. trial.Warnings().Concat(Findings()).Select(found => SimulationException.Describe(trial.File.File, found))];
    }

    /// <summary>One for each chance constraint, in the order of the file.</summary>
    public IReadOnlyList<PromiseScore> Promises { get; }

    /// <summary>
    /// Broken promises, steps without an optimal plan, and what was simulated other than the file suggests, each as a compiler would print it.
    /// It is empty where all went well.
    /// </summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>The alerts that held at some step, by kind and signal.</summary>
    public IReadOnlyList<AlertCount> Alerts => [.. Tally.Alerts];

    /// <summary>The <c>minimize</c> expression summed over the steps of a run, on average.</summary>
    public double MeanCost => Tally.RunCost.Mean[0];

    internal IReadOnlyList<MeanScore> Means { get; }

    internal Trial Trial { get; }

    internal Tally Tally { get; }

    internal StepTimes Times { get; }

    /// <summary>How many steps of all runs ended with a status.</summary>
    public long StepsWith(SolveStatus status) => Tally.Statuses.FirstOrDefault(count => count.Status == status).Steps;

    /// <summary>How often an input that switches left 0 in a run, on average.</summary>
    /// <param name="input">Its name in the problem file.</param>
    /// <exception cref="KeyNotFoundException">No input of that name switches.</exception>
    public double MeanStarts(string input) => Array.Find(Tally.Actuators, work => work.Name == input)?.Starts
        ?? throw new KeyNotFoundException($"'{input}' is no input that switches. Name one that is whole, or stands in an either-or.");

    /// <summary>A signal's mean over the runs, at each step.</summary>
    /// <param name="signal">Its name in the problem file, such as <c>pitch</c> or <c>x[2]</c>.</param>
    /// <exception cref="KeyNotFoundException">There is none.</exception>
    public IReadOnlyList<double> Mean(string signal) => [.. MomentsOf(signal).Mean];

    /// <summary>A signal's standard deviation over the runs, at each step.</summary>
    /// <inheritdoc cref="Mean"/>
    public IReadOnlyList<double> Std(string signal) => MomentsOf(signal).Std;

    /// <summary>For each constraint on more than inputs, the share of the steps in which it held, or in which the means kept it.</summary>
    internal IEnumerable<(Promise Promise, double Share)> Shares() =>
        Promises.Select(score => (score.Promise, score.Share))
            .Concat(Trial.MeanBounds.Zip(Tally.Bounded, (promise, moments) => (promise, MeanScore.ShareKept(promise, moments))));

    /// <summary>The warnings that the runs themselves gave cause for.</summary>
    internal IEnumerable<Diagnostic> Findings()
    {
        if (Tally.FirstFailure is (long run, int step))
        {
            long steps = Trial.Options.Runs * Trial.Options.Steps;
            long failures = Tally.Statuses.Where(count => RunTrace.IsFailure(count.Status)).Sum(count => count.Steps);
            yield return NamedProblem.Warning(Trouble.StepsNotOptimal, default,
                $"{failures} of {Wording.Count(steps, "step")} had no optimal plan, first step {step} of run {run}. " +
                "They got the best input that was found, but no guarantee covers it. Widen the constraints, or make some 'soft'.");
        }

        foreach (PromiseScore score in Promises.Where(score => score.Verdict == PromiseVerdict.Broken))
        {
            string held = score.IsByShare
                ? $"it held in {Format.Percent(score.Share)} of the steps"
                : $"at step {score.WorstStep} it held in {Format.Percent(score.LowestRate)} of the runs";
            string remedy = (Trial.Replay is null ? score.Excuse : null)
                ?? "Check that the declared disturbances and the controller's dynamics match the plant, and that the plans are optimal.";
            yield return NamedProblem.Warning(Trouble.BrokenPromise, score.Promise.Constraint.Position,
                $"This promise is broken: {held}, not {Format.Percent(score.Promised)}, and chance does not explain that. {remedy}");
        }

        foreach (MeanScore score in Means.Where(score => score.Verdict == PromiseVerdict.Broken))
        {
            yield return NamedProblem.Warning(Trouble.BrokenMean, score.Promise.Constraint.Position,
                $"This bound is broken: at step {score.WorstStep} the mean over the runs is {Format.Figure(score.Mean)}, past the limit of {Format.Figure(score.Limit)}, and chance does not explain that. " +
                (score.Promise.Constraint.Price is null ? "Check that the controller's dynamics match the plant, and that the plans are optimal." : "It is soft, so the controller may break it at its price."));
        }
    }

    private Moments MomentsOf(string name) => Array.FindIndex(Trial.Signals, signal => signal.Name == name) is >= 0 and int index ? Tally.Signals[index]
        : throw new KeyNotFoundException($"There is no signal '{name}'. The signals are: {string.Join(", ", Trial.Signals.Select(signal => signal.Name))}.");
}
