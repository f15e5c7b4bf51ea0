using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Perfolizer.Horology;

namespace StochDsl.Benchmarks;

/// <summary>Times one action with BenchmarkDotNet. It runs in this process, because the controllers are compiled here.</summary>
public class Bench
{
    private static Action timed = () => { };

    private readonly Action work = timed;

    [Benchmark]
    public void Run() => work();

    /// <summary>The median seconds of a call, and the bytes that it allocates.</summary>
    internal static (double Seconds, long Bytes) Measure(Action action)
    {
        timed = action;
        Job job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithWarmupCount(2).WithIterationCount(7).WithIterationTime(TimeInterval.FromMilliseconds(150)).WithUnrollFactor(1);
        IConfig config = ManualConfig.CreateEmpty().AddJob(job).AddDiagnoser(MemoryDiagnoser.Default).AddLogger(BenchmarkDotNet.Loggers.NullLogger.Instance)
            .WithArtifactsPath(Path.Combine(AppContext.BaseDirectory, "results")).WithOptions(ConfigOptions.DisableLogFile);
        BenchmarkReport report = BenchmarkRunner.Run<Bench>(config).Reports.SingleOrDefault(report => report.Success)
            ?? throw new InvalidOperationException("BenchmarkDotNet did not run. Build with -c Release.");
        return (report.ResultStatistics!.Median / 1e9, report.GcStats.GetBytesAllocatedPerOperation(report.BenchmarkCase) ?? 0);
    }
}
