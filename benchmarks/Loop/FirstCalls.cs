using System.Diagnostics;
using System.Runtime;
using System.Runtime.CompilerServices;
using Autopilot;

namespace StochDsl.Benchmarks.Loop;

/// <summary>What the first call of each kind costs after the constructor. It means something only in a process that has run no controller yet.</summary>
internal static class FirstCalls
{
    public static void Report()
    {
        long start = Stopwatch.GetTimestamp();
        Aircraft controller = new(Recording.Load(Controllers.Sample("aircraft.csv")));
        Console.WriteLine($"\n| first call | µs | methods compiled |\n|---|--:|--:|\n| reading and constructing | {Stopwatch.GetElapsedTime(start).TotalMicroseconds:F0} | |");
        Print("step with an active bound", () => controller.Step(new Aircraft.Measurement(0, -400, 0)));
        Print("reading the plan", () => _ = controller.Plan.Cost + controller.Plan.Pitch.Std[3]);
        Print("new target and step", () =>
        {
            controller.Target = -100;
            controller.Step(new Aircraft.Measurement(0, -400, 0));
        });
    }

    private static void Print(string name, Action call)
    {
        // The caller's own code is not what is measured.
        RuntimeHelpers.PrepareMethod(call.Method.MethodHandle);
        (long methods, long start) = (JitInfo.GetCompiledMethodCount(currentThread: true), Stopwatch.GetTimestamp());
        call();
        (double time, methods) = (Stopwatch.GetElapsedTime(start).TotalMicroseconds, JitInfo.GetCompiledMethodCount(currentThread: true) - methods);
        Console.WriteLine($"| {name} | {time:F0} | {methods} |");
    }
}
