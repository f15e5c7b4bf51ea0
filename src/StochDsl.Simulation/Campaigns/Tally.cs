using StochDsl.Runtime;
using StochDsl.Simulation.Plants;

namespace StochDsl.Simulation.Campaigns;

/// <summary>The statistics of a campaign. Its size does not depend on the number of runs.</summary>
internal sealed class Tally(Trial trial)
{
    private readonly long[] statuses = new long[Enum.GetValues<SolveStatus>().Length];

    private readonly Dictionary<Alert, AlertCount> alerts = [];

    public Moments[] Signals { get; } = [.. trial.Lengths.Select(length => new Moments(length))];

    public Moments StepCosts { get; } = new(trial.Options.Steps);

    public Moments RunCost { get; } = new(1);

    /// <summary>For each promise and step, the runs in which it held.</summary>
    public long[][] Held { get; } = [.. trial.Promises.Select(promise => new long[trial.LengthOf(promise)])];

    /// <summary>For each promise, the share of a run's steps in which it held.</summary>
    public Moments[] Shares { get; } = [.. trial.Promises.Select(_ => new Moments(1))];

    /// <summary>For each constraint on means, those of its bounds' expressions.</summary>
    public Moments[][] Bounded { get; } = [.. trial.MeanBounds.Select(promise => promise.Bounds.Select(_ => new Moments(trial.LengthOf(promise))).ToArray())];

    public ActuatorWork[] Actuators { get; } =
    [
        .. from input in trial.Plant.Inputs
           let switches = trial.File.Problem.Switches.Contains(input)
           let steps = trial.Plant.Scenario.SetsParams ? Math.Min(trial.Options.Steps, trial.Plant.Scenario.Rows) : 1
           let limits = Enumerable.Range(0, steps).Select(step => SignalLimits.OfInput(trial.Plant, input, step))
           select new ActuatorWork(trial.Signals[input].Name, [.. limits], switches),
    ];

    /// <summary>The first step whose plan was neither optimal nor feasible.</summary>
    public (long Run, int Step)? FirstFailure { get; private set; }

    /// <summary>Optimal always, and the others where they occurred.</summary>
    public IEnumerable<(SolveStatus Status, long Steps)> Statuses =>
        from status in Enum.GetValues<SolveStatus>()
        where status == SolveStatus.Optimal || statuses[(int)status] > 0
        select (status, statuses[(int)status]);

    /// <summary>Those that held at some step, by kind and signal.</summary>
    public IEnumerable<AlertCount> Alerts =>
        alerts.Values.OrderBy(count => count.Alert.Kind).ThenBy(count => count.Alert.Signal, StringComparer.Ordinal);

    /// <inheritdoc cref="RunTrace.Swaps"/>
    public long Swaps { get; private set; }

    public void Add(RunTrace trace)
    {
        Swaps += trace.Swaps;
        foreach ((Alert alert, int steps) in trace.Alerts)
        {
            AlertCount before = alerts.GetValueOrDefault(alert);
            alerts[alert] = new AlertCount(alert, before.Steps + steps, before.Runs + 1);
        }

        for (int signal = 0; signal < Signals.Length; signal++)
        {
            Signals[signal].Add(trace.Values[signal]);
        }

        foreach ((Moments moments, double[] values) in Bounded.Zip(trace.Bounded).SelectMany(pair => pair.First.Zip(pair.Second)))
        {
            moments.Add(values);
        }

        for (int i = 0; i < Actuators.Length; i++)
        {
            Actuators[i].Add(trace.Values[trial.Plant.Inputs[i]]);
        }

        StepCosts.Add(trace.Costs);
        RunCost.Add([trace.Costs.Sum()]);
        for (int promise = 0; promise < Held.Length; promise++)
        {
            for (int step = 0; step < Held[promise].Length; step++)
            {
                Held[promise][step] += trace.Held[promise][step] ? 1 : 0;
            }

            ReadOnlySpan<bool> counted = trace.Held[promise].AsSpan(trial.Promises[promise].FirstOf(Held[promise].Length));
            Shares[promise].Add([(double)counted.Count(true) / counted.Length]);
        }

        for (int step = 0; step < trace.Statuses.Length; step++)
        {
            statuses[(int)trace.Statuses[step]]++;
            FirstFailure ??= RunTrace.IsFailure(trace.Statuses[step]) ? (trace.Run, step) : null;
        }
    }
}
