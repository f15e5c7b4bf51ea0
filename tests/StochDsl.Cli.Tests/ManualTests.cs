using StochDsl.Cli.Diagnostics;
using StochDsl.Simulation.Diagnostics;

namespace StochDsl.Cli.Tests;

/// <summary>What the docs say of the tool and of the paper's examples.</summary>
public sealed class ManualTests : Workspace
{
    [Fact]
    public void EveryDiagnosticIsListed()
    {
        IEnumerable<string> listed = File.ReadLines(Path.Combine(AppContext.BaseDirectory, "diagnostics.md"))
            .SkipWhile(line => line != "## The tool").TakeWhile(line => line != "## Recordings").Where(line => line.StartsWith("| SDPC", StringComparison.Ordinal));
        Assert.Equal(Enum.GetValues<Mistake>().Cast<int>().Concat(Enum.GetValues<Trouble>().Cast<int>()).Order().Select(number => $"SDPC0{number}"), listed.Select(line => line[2..10]));
    }

    [Fact]
    public void ANewRecordingGivesThePapersUniformRow()
    {
        Ask("record", Sample("scalar_uniform_measured.sdpc"), "--output", PathOf("uniform.csv"));
        Assert.Equal(6.588, Ask("solve", Sample("scalar_uniform_measured.sdpc"), "--data", PathOf("uniform.csv")).Number("cost"), 5e-4);
        Assert.Equal(6.588, Ask("solve", Sample("scalar_uniform_estimated.sdpc"), "--data", PathOf("uniform.csv")).Number("cost"), 0.3);
    }

    [Fact]
    public void DeepcClimbsAtAHigherCostThanTheStochasticScheme()
    {
        var deepc = Ask("simulate", Sample("aircraft_deepc.sdpc"), "--runs", "1");
        Assert.Equal(40, deepc.Number("statuses/optimal"));
        Assert.InRange(deepc.Number("signals/altitude/mean/40"), -40, 40);
        Assert.True(deepc.Number("cost/mean") > Ask("simulate", Sample("aircraft.sdpc"), "--runs", "1").Number("cost/mean"));
    }
}
