using System.Diagnostics;
using StochDsl.Tests.Rigs;

namespace StochDsl.Benchmarks.Plants;

/// <summary>Learns each test plant with no settings, and runs the loop beside one of lag 16.</summary>
internal static class ProcessLoops
{
    private const int Recordings = 10;

    public static void Report()
    {
        Console.WriteLine("\n| plant | learning, s | held | largest move | step, µs | step / step at lag 16 | error / error at lag 16 |\n|---|--:|--:|--:|--:|--:|--:|");
        foreach (ProcessPlant plant in ProcessPlant.All)
        {
            (Figures[] own, Figures[] lagged) = (Measure(plant, ""), Measure(plant, "lag 16; offset; integral 0.05"));
            double Ratio(Func<Figures, double> of) => Median(own, of) / Median(lagged, of);
            Console.WriteLine($"| {plant.Name} | {own.Max(run => run.Learning):F2} | {own.Min(run => run.Held):P1} to {own.Max(run => run.Held):P1} | {own.Max(run => run.LargestMove):P0} " +
                $"| {Median(own, run => run.Step) * 1e6:F0} | {Ratio(run => run.Step):F2} | {Ratio(run => run.Error):F2} |");
        }
    }

    private static double Median(Figures[] runs, Func<Figures, double> of) => runs.Select(of).Order().ElementAt(runs.Length / 2);

    private static Figures[] Measure(ProcessPlant plant, string settings)
    {
        Func<Recording?, Controller> create = Controllers.Compile(Controllers.Parse("problem Process\n" + plant.Problem(settings)));
        return [.. Enumerable.Range(1, Recordings).Select(seed =>
        {
            Recording recording = plant.Record(seed);
            long start = Stopwatch.GetTimestamp();
            Controller controller = create(recording);
            double learning = Stopwatch.GetElapsedTime(start).TotalSeconds;

            start = Stopwatch.GetTimestamp();
            var steps = plant.Serve(controller, seed, steps: 1200).ToArray();
            double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
            var settled = steps.Where(step => step.Step % 300 > 140).ToArray();
            return new Figures(
                learning,
                seconds / steps.Length,
                steps.Where(step => step.Step % 300 >= 100).Average(step => step.Y <= ProcessPlant.Limit ? 1.0 : 0),
                settled.Max(step => Math.Abs(step.U - steps[step.Step - 1].U)) / ProcessPlant.Range,
                settled.Average(step => Math.Abs(step.Y - ProcessPlant.Limit)));
        })];
    }

    private sealed record Figures(double Learning, double Step, double Held, double LargestMove, double Error);
}
