using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Recordings.Text;
using StochDsl.Simulation.Campaigns;

namespace StochDsl.Cli.Outcomes.Simulating;

/// <summary>Streams the runs: a row for each step, and one more for what there is after the last.</summary>
internal static class RunCsv
{
    public static void WriteHeader(Trial trial, TextWriter writer)
    {
        string[] names = [.. trial.Signals.Select(signal => signal.Name)];
        writer.Row([Csv.Own("run", names), Csv.Own("step", names), .. names.Select(Csv.Text), Csv.Own("cost", names), Csv.Own("status", names)]);
    }

    public static void Write(RunTrace trace, TextWriter writer)
    {
        foreach (int step in Enumerable.Range(0, trace.Costs.Length + 1))
        {
            IEnumerable<string> cells = trace.Values.Append(trace.Costs).Select(values => step < values.Length ? Csv.Number(values[step]) : "");
            writer.Row([$"{trace.Run}", $"{step}", .. cells, step < trace.Statuses.Length ? trace.Statuses[step].Key() : ""]);
        }
    }
}
