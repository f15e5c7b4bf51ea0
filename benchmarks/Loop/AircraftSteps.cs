using System.Diagnostics;
using Autopilot;

namespace StochDsl.Benchmarks.Loop;

internal static class AircraftSteps
{
    private const int Runs = 2000, Steps = 40;

    public static void Report()
    {
        Aircraft controller = new(Recording.Load(Controllers.Sample("aircraft.csv")));
        double target = 0;
        void Print(string name, double seconds, string bytes = "") => Console.WriteLine($"| {name} | {seconds * 1e6:F2} | {bytes} |");
        void Measure(string name, Action step)
        {
            (double seconds, long bytes) = Bench.Measure(step);
            Print(name, seconds, $"{bytes}");
        }

        Console.WriteLine("\n| aircraft step | µs | bytes allocated |\n|---|--:|--:|");
        Measure("no active constraint", () => controller.Step(default));
        Measure("the same after a new target", () =>
        {
            controller.Target = target = 1 - target;
            controller.Step(default);
        });

        // BenchmarkDotNet averages over many calls, so single steps get a stopwatch. The first campaign warms up.
        controller.Target = 0;
        Climb(controller);
        double[] seconds = [.. Climb(controller).Order()];
        Print("closed loop, mean", seconds.Average());
        Print("closed loop, p99", seconds[seconds.Length * 99 / 100]);
        Print("closed loop, worst", seconds[^1]);
    }

    private static double[] Climb(Aircraft controller)
    {
        double[] seconds = new double[Runs * Steps];
        for (int run = 0; run < Runs; run++)
        {
            Airframe airframe = new(altitude: -400, new Random(run));
            controller.Reset();
            for (int k = 0; k < Steps; k++)
            {
                Aircraft.Measurement measured = airframe.Measure();
                long start = Stopwatch.GetTimestamp();
                StepResult<Aircraft.Input> step = controller.Step(measured);
                seconds[(run * Steps) + k] = (Stopwatch.GetTimestamp() - start) / (double)Stopwatch.Frequency;
                airframe.Fly(step.Input.Elevator);
            }
        }

        return seconds;
    }
}
