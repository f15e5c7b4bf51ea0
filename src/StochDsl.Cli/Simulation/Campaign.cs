using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Solving;
using StochDsl.Runtime;

namespace StochDsl.Cli.Simulation;

/// <summary>Makes the runs on several threads, a batch at a time, and hands them on in their order. So no result depends on the threads.</summary>
internal sealed class Campaign(Scenario scenario, IEnumerable<Controller> controllers)
{
    /// <summary>A batch is long enough that threads seldom wait for each other, unless its traces would be too large.</summary>
    private const long RunsPerThread = 128, NumbersPerBatch = 4_000_000;

    private readonly ClosedLoop[] loops = [.. controllers.Select(controller => new ClosedLoop(scenario, controller))];

    /// <summary>Repeats the first run untimed.</summary>
    public void Rehearse(TimeSpan limit)
    {
        using CancellationTokenSource deadline = new(limit);
        RunTrace trace = new(scenario);
        WarmUp.Repeat(() => loops[0].Run(scenario.Schedule.FirstRun, trace, stop: deadline.Token), limit);
        loops[0].Times = new StepTimes();
    }

    /// <param name="take">Gets each run in turn, and must not keep it.</param>
    /// <param name="advanced">Is told, on any thread, how many more steps have been made.</param>
    /// <exception cref="ToolException">The plant diverged.</exception>
    public StepTimes Run(Action<RunTrace> take, Action<int>? advanced)
    {
        Schedule schedule = scenario.Schedule;
        long size = Math.Min(schedule.Runs, Math.Clamp(NumbersPerBatch / scenario.Size, loops.Length, RunsPerThread * loops.Length));
        RunTrace[] traces = [.. Enumerable.Range(0, (int)size).Select(_ => new RunTrace(scenario))];
        for (long done = 0; done < schedule.Runs; done += size)
        {
            RunTrace[] batch = traces[..(int)Math.Min(size, schedule.Runs - done)];
            Fill(batch, schedule.FirstRun + done, advanced);
            foreach (RunTrace trace in batch)
            {
                take(trace.Runaway is (int step, string cause) ? throw Diverged(trace, step, cause) : trace);
            }
        }

        StepTimes times = new();
        Array.ForEach(loops, loop => times.Add(loop.Times));
        return times;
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

    private ToolException Diverged(RunTrace trace, int step, string cause)
    {
        string since = Array.FindIndex(trace.Statuses, 0, step, status => status != SolveStatus.Optimal) is >= 0 and int first ? $" The first plan that was not optimal came at step {first}." : "";
        return new ToolException(scenario.File.Error(Mistake.Diverged, scenario.File.Problem.Plant?.Position ?? scenario.File.Problem.Position,
            $"The plant diverged in run {trace.Run}: at step {step}, {cause}.{since} Check that the controller's dynamics match the plant's and that the input limits can hold it, " +
            $"or lengthen the horizon. To watch it happen, use --first-run {trace.Run} --runs 1 with fewer --steps."));
    }
}
