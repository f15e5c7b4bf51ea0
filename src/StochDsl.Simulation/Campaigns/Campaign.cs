using StochDsl.Runtime;
using StochDsl.Simulation.Diagnostics;

namespace StochDsl.Simulation.Campaigns;

/// <summary>Makes the runs on several threads, a batch at a time, and hands them on in their order. So no result depends on the threads.</summary>
internal sealed class Campaign(Trial trial, IReadOnlyList<Controller> controllers)
{
    /// <summary>A batch is long enough that threads seldom wait for each other, unless its traces would be too large.</summary>
    private const long RunsPerThread = 128, NumbersPerBatch = 4_000_000;

    private readonly ClosedLoop[] loops = [.. controllers.Select(controller => new ClosedLoop(trial, controller))];

    public Trial Trial => trial;

    /// <summary>Makes the first run for nothing, so that the JIT compiler sees its code.</summary>
    public void Rehearse(CancellationToken stop) => loops[0].Run(trial.Options.FirstRun, new RunTrace(trial), stop: stop);

    /// <param name="take">Gets each run in turn, and must not keep it.</param>
    /// <param name="advanced">Is told, on any thread, how many more steps have been made.</param>
    /// <exception cref="SimulationException">The plant diverged.</exception>
    public SimulationResult Run(Action<RunTrace>? take = null, Action<int>? advanced = null)
    {
        Array.ForEach(loops, loop => loop.Times = new StepTimes());
        Tally tally = new(trial);
        SimulationOptions options = trial.Options;
        long size = Math.Min(options.Runs, Math.Clamp(NumbersPerBatch / trial.Size, loops.Length, RunsPerThread * loops.Length));
        RunTrace[] traces = [.. Enumerable.Range(0, (int)size).Select(_ => new RunTrace(trial))];
        for (long done = 0; done < options.Runs; done += size)
        {
            RunTrace[] batch = traces[..(int)Math.Min(size, options.Runs - done)];
            Fill(batch, options.FirstRun + done, advanced);
            foreach (RunTrace trace in batch)
            {
                tally.Add(trace.Runaway is (int step, string cause) ? throw Diverged(trace, step, cause) : trace);
                take?.Invoke(trace);
            }
        }

        StepTimes times = new();
        Array.ForEach(loops, loop => times.Add(loop.Times));
        return new SimulationResult(trial, tally, times);
    }

    /// <summary>The log of a replay, judged as its run is.</summary>
    public SimulationResult RunAsLogged()
    {
        RunTrace trace = new(trial);
        new ClosedLoop(trial, controllers[0]) { FollowsLog = true }.Run(0, trace);
        Tally tally = new(trial);
        tally.Add(trace);
        return new SimulationResult(trial, tally, new StepTimes());
    }

    /// <summary>Runs are begun in their order, so every run before one that diverges is finished.</summary>
    private void Fill(RunTrace[] batch, long firstRun, Action<int>? advanced)
    {
        (int taken, bool diverged) = (-1, false);
        Parallel.ForEach(loops, loop =>
        {
            while (!Volatile.Read(ref diverged) && Interlocked.Increment(ref taken) is int i && i < batch.Length)
            {
                loop.Run(firstRun + i, batch[i], advanced);
                if (batch[i].Runaway is not null)
                {
                    Volatile.Write(ref diverged, true);
                }
            }
        });
    }

    private SimulationException Diverged(RunTrace trace, int step, string cause)
    {
        bool curved = trial.Plant.Equations.Any(equation => equation.IsIntegrated || equation.Rest is not null);
        string since = Array.FindIndex(trace.Statuses, 0, step, RunTrace.IsFailure) is >= 0 and int first
            ? $" The first plan that was not optimal came at step {first}."
            : "";
        return trial.File.Error(Trouble.Diverged, trial.File.PlantPosition,
            $"The plant diverged in run {trace.Run}: at step {step}, {cause}.{since} Check that the controller's dynamics match the plant's and that the input limits can hold it, " +
            $"or lengthen the horizon.{(curved ? " Keep its functions within their domains, as in sqrt(max(h, 0))." : "")}", trace.Run);
    }
}
