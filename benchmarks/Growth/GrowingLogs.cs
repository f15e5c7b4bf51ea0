using System.Diagnostics;
using System.Globalization;

namespace StochDsl.Benchmarks.Growth;

/// <summary>Reads, pivots and learns from a log in long form with four names, of which two are used.</summary>
internal static class GrowingLogs
{
    public static void Report()
    {
        Func<Recording?, Controller> create = Controllers.Compile(Controllers.Parse(
            "problem Room\ninput u\noutput y\ndisturbance w ~ residuals\nsample 1 min\ndata { lag 1; offset }\nhorizon 10\nminimize y^2 + u^2"));
        string path = Path.GetTempFileName();
        Console.WriteLine("\n| rows in long form | reading, µs a row | resampling and learning, µs a row | bytes kept, a row | peak of the process, MB |\n|--:|--:|--:|--:|--:|");

        // The first size only lets the JIT compiler settle.
        foreach ((int rows, bool shown) in ((int, bool)[])[(400_000, false), (100_000, true), (1_000_000, true), (10_000_000, true)])
        {
            File.WriteAllLines(path, Lines(rows / 4).Prepend("entity_id,state,last_changed"));
            string line = Measure(path, rows, create);
            Console.Write(shown ? line : "");
        }

        File.Delete(path);
    }

    private static string Measure(string path, int rows, Func<Recording?, Controller> create)
    {
        long before = GC.GetTotalMemory(forceFullCollection: true), start = Stopwatch.GetTimestamp();
        Recording recording = Recording.Load(path);
        TimeSpan reading = Stopwatch.GetElapsedTime(start);
        long kept = GC.GetTotalMemory(forceFullCollection: true) - before;
        start = Stopwatch.GetTimestamp();
        create(recording);
        using Process process = Process.GetCurrentProcess();
        return $"| {rows} | {reading.TotalMicroseconds / rows:F2} | {Stopwatch.GetElapsedTime(start).TotalMicroseconds / rows:F2} | {kept / rows} | {process.PeakWorkingSet64 / 1e6:F0} |\n";
    }

    private static IEnumerable<string> Lines(int steps)
    {
        (Random random, int u, double y) = (new Random(1), 0, 21);
        for (int k = 0; k < steps; k++)
        {
            u = random.Next(10) == 0 ? 1 - u : u;
            foreach ((string name, double value) in ((string, double)[])[("u", u), ("y", y), ("sensor.other", k % 97), ("switch.other", k % 2)])
            {
                yield return string.Create(CultureInfo.InvariantCulture, $"{name},{value:0.####},{DateTime.UnixEpoch.AddYears(50).AddMinutes(k):s}Z");
            }

            y = (0.9 * y) + (0.2 * u) + 2.1 + (0.01 * (random.NextDouble() - 0.5));
        }
    }
}
