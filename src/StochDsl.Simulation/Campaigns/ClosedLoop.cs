using System.Diagnostics;
using StochDsl.Runtime;
using StochDsl.Simulation.Plants;

namespace StochDsl.Simulation.Campaigns;

/// <summary>One thread's controller, joined to the plant.</summary>
internal sealed class ClosedLoop(Trial trial, Controller controller)
{
    private const int StepsBetweenNews = 64;

    private readonly double[] measured = new double[trial.MeasuredPlaces.Length], input = new double[trial.Plant.Inputs.Length];
    private readonly double[][] sizes = [.. trial.Promises.Select(promise => new double[promise.Constraint.Bounds.Count])];
    private readonly double[] paramValues = new double[controller.ParamValues.Length];

    public StepTimes Times { get; set; } = new();

    /// <summary>Whether the plant of a replay gets the log's own inputs, and the controller rests.</summary>
    public bool FollowsLog { get; init; }

    /// <param name="advanced">Is told every so often how many more steps have been made.</param>
    /// <param name="stop">Leaves the run unfinished.</param>
    public void Run(long run, RunTrace trace, Action<int>? advanced = null, CancellationToken stop = default)
    {
        (trace.Run, trace.Runaway) = (run, null);
        trace.Alerts.Clear();
        Array.ForEach(sizes, Array.Clear);
        PlantRun plant = new(trial.Plant, trial.Options.Seed, run, trial.Replay);
        plant.Sense();
        if (trial.Replay is Replay replay)
        {
            // It takes over a running plant, with whatever load that has.
            controller.Reset();
            controller.SetAppliedInput(replay.Log.InputsAt(0));
        }
        else
        {
            controller.ResetToState(Array.ConvertAll(trial.StatePlaces, place => place < 0 ? 0 : plant.Window[place]));
        }

        long swapsBefore = controller.Adaptation?.Swaps ?? 0;
        int steps = trial.Options.Steps;
        for (int step = 0; step <= steps && !stop.IsCancellationRequested; step++)
        {
            if (step < steps)
            {
                trace.Statuses[step] = FollowsLog ? SolveStatus.Optimal : Control(plant.Window, step);
                Apply(plant.Window, FollowsLog ? trial.Replay!.Log.InputsAt(step) : input);
                trace.CountAlerts(controller.GetAlerts());
                plant.Actuate();
                trace.Costs[step] = trial.Cost.Evaluate(plant.Window, step);
            }

            if (plant.FindRunaway() is string cause)
            {
                trace.Runaway = (step, cause);
                return;
            }

            Note(plant, step, trace);
            plant.Advance();
            plant.Sense();
            if (step > 0 && step % StepsBetweenNews == 0)
            {
                advanced?.Invoke(StepsBetweenNews);
            }
        }

        trace.Swaps = (controller.Adaptation?.Swaps ?? 0) - swapsBefore;
        advanced?.Invoke(steps % StepsBetweenNews);
    }

    private SolveStatus Control(double[] window, int step)
    {
        for (int i = 0; i < measured.Length; i++)
        {
            (int place, int noise) = trial.MeasuredPlaces[i];
            measured[i] = window[place] + (trial.Replay?.ReadingErrorOf(i, step) ?? (noise < 0 ? 0 : window[noise]));
        }

        controller.Adaptation?.AwaitDueModel();
        long start = Stopwatch.GetTimestamp();
        Follow(trial.Plant.Scenario, step);
        SolveStatus status = controller.Step(measured, input);
        Times.Add((Stopwatch.GetTimestamp() - start) / (double)Stopwatch.Frequency);
        return status;
    }

    private void Apply(double[] window, double[] inputs)
    {
        for (int i = 0; i < inputs.Length; i++)
        {
            window[trial.Plant.Frame[trial.Plant.Inputs[i], 0]] = inputs[i];
        }
    }

    /// <summary>The trial has seen to it that no value is refused.</summary>
    private void Follow(Scenario scenario, int step)
    {
        if (scenario.SetsParams)
        {
            scenario.WritePreviewed(step, paramValues);
            controller.TrySetParams(paramValues);
        }

        foreach ((int signal, double[] values) in scenario.Known)
        {
            controller.SetPreview(trial.Signals[signal].Name, values.AsSpan(Math.Min(step + 1, values.Length)));
        }
    }

    private void Note(PlantRun plant, int step, RunTrace trace)
    {
        for (int signal = 0; signal < trace.Values.Length; signal++)
        {
            if (step < trace.Values[signal].Length)
            {
                trace.Values[signal][step] = plant[signal];
            }
        }

        for (int i = 0; i < trace.Bounded.Length; i++)
        {
            for (int bound = 0; bound < trace.Bounded[i].Length && step < trace.Bounded[i][bound].Length; bound++)
            {
                trace.Bounded[i][bound][step] = trial.MeanBounds[i].ValueOf(bound, plant.Window, step);
            }
        }

        for (int i = 0; i < trace.Held.Length; i++)
        {
            if (step < trace.Held[i].Length)
            {
                trial.Promises[i].NoteSizes(plant.Window, step, sizes[i]);
                trace.Held[i][step] = trial.Promises[i].Holds(plant.Window, step, sizes[i]);
            }
        }
    }
}
