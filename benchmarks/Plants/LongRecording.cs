using System.Diagnostics;
using StochDsl.Tests.Rigs;

namespace StochDsl.Benchmarks.Plants;

/// <summary>Learns four coupled inputs and outputs from a long recording, with no settings.</summary>
internal static class LongRecording
{
    private const int Size = 4, Rows = 100_000;

    public static void Report()
    {
        (double[] U, double[] Y)[] parts = [.. Enumerable.Range(0, Size).Select(i => new ProcessPlant("part", [1.5, -0.56], [0.06], 1 + (2 * i), 20) { Rows = Rows }.Log(i))];
        Recording recording = Recording.FromColumns(
        [
            .. parts.Select((part, i) => ($"u[{i + 1}]", part.U)),
            .. parts.Select((part, i) => ($"y[{i + 1}]", part.Y.Zip(parts[(i + 1) % Size].Y, (own, other) => own + (0.4 * other)).ToArray())),
        ]);
        Func<Recording?, Controller> create = Controllers.Compile(Controllers.Parse(
            $"problem Wide\ninput u[{Size}]\noutput y[{Size}]\ndisturbance w[{Size}] ~ residuals\ndata\nhorizon 20\nminimize y'*y + u'*u"));
        long start = Stopwatch.GetTimestamp();
        create(recording);
        using Process process = Process.GetCurrentProcess();
        Console.WriteLine($"\n{Rows} rows of {Size} inputs and {Size} outputs: {Stopwatch.GetElapsedTime(start).TotalSeconds:F1} s, and {process.PeakWorkingSet64 / 1e6:F0} MB for the whole process at its peak.");
    }
}
