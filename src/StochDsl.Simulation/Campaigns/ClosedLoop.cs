using System.Diagnostics;
using StochDsl.Runtime;
using StochDsl.Simulation.Plants;

namespace StochDsl.Simulation.Campaigns;

/// <summary>One thread's controller, joined to the plant.</summary>
internal sealed class ClosedLoop(Scenario scenario, Controller controller)
{
    private const int StepsBetweenNews = 64;

    private readonly double[] measured = new double[scenario.MeasuredPlaces.Length], input = new double[scenario.Plant.Inputs.Length];
    private readonly double[][] sizes = [.. scenario.Promises.Select(promise => new double[promise.Constraint.Bounds.Count])];

    public StepTimes Times { get; set; } = new();

    /// <param name="advanced">Is told every so often how many more steps have been made.</param>
    /// <param name="stop">Leaves the run unfinished.</param>
    public void Run(long run, RunTrace trace, Action<int>? advanced = null, CancellationToken stop = default)
    {
        (trace.Run, trace.Runaway) = (run, null);
        Array.ForEach(sizes, Array.Clear);
        PlantRun plant = new(scenario.Plant, scenario.Options.Seed, run);
        plant.Sense();
        controller.ResetToState(Array.ConvertAll(scenario.StatePlaces, place => plant.Window[place]));
        int steps = scenario.Options.Steps;
        for (int step = 0; step <= steps && !stop.IsCancellationRequested; step++)
        {
            if (step < steps)
            {
                trace.Statuses[step] = Control(plant.Window);
                plant.Actuate();
                trace.Costs[step] = scenario.Cost.Evaluate(plant.Window);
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

        advanced?.Invoke(steps % StepsBetweenNews);
    }

    private SolveStatus Control(double[] window)
    {
        for (int i = 0; i < measured.Length; i++)
        {
            measured[i] = window[scenario.MeasuredPlaces[i]];
        }

        long start = Stopwatch.GetTimestamp();
        SolveStatus status = controller.Step(measured, input);
        Times.Add((Stopwatch.GetTimestamp() - start) / (double)Stopwatch.Frequency);
        for (int i = 0; i < input.Length; i++)
        {
            window[scenario.Plant.Frame[scenario.Plant.Inputs[i], 0]] = input[i];
        }

        return status;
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
                trace.Bounded[i][bound][step] = scenario.MeanBounds[i].Bounds[bound].Value.Evaluate(plant.Window);
            }
        }

        for (int i = 0; i < trace.Held.Length; i++)
        {
            if (step < trace.Held[i].Length)
            {
                scenario.Promises[i].NoteSizes(plant.Window, sizes[i]);
                trace.Held[i][step] = scenario.Promises[i].Holds(plant.Window, sizes[i]);
            }
        }
    }
}
