using System.Diagnostics;

namespace StochDsl.Cli.Tests.Service;

public sealed class ProcessTests : Workspace
{
    private const string Line = """{"x": 0}""";

    [Fact]
    public async Task AClosedOutputEndsTheLoopThoughItsInputStaysOpen()
    {
        using ToolProcess tool = Start();
        await tool.AnswerAsync(Line);
        tool.Process.StandardOutput.Close();
        tool.Send(Line);
        Assert.Equal((0, ""), await tool.EndAsync());
    }

    [UnixFact]
    public async Task ARequestToStopEndsItWithItsStateInStep()
    {
        using ToolProcess tool = Start();
        await tool.AnswerAsync(Line);
        await tool.AnswerAsync(Line);
        Unix.Run("kill", "-TERM", $"{tool.Process.Id}");
        Assert.Equal((0, ""), await tool.EndAsync());
        Assert.Equal(3, NextInput());
    }

    /// <summary>It is given lines faster than it can answer, so it spends nearly all its time saving.</summary>
    [Fact]
    public async Task AKillLeavesTheStateOfTheLastAnswerOrOfTheStepAfterIt()
    {
        Random random = new(1);
        for (int kill = 0; kill < 8; kill++)
        {
            using ToolProcess tool = Start();
            double answered = (await tool.AnswerAsync(Line)).Number("input/u");
            tool.Send(string.Join('\n', Enumerable.Repeat(Line, 300)));
            await Task.Delay(random.Next(20));
            tool.Process.Kill();
            answered += (await tool.Process.StandardOutput.ReadToEndAsync()).Count('\n');
            await tool.EndAsync();
            Assert.InRange(NextInput() - Math.Round(answered), 1, 2);
        }

        Assert.Equal(["problem.sdpc", "state.json"], Files());
    }

    [Fact]
    public async Task ALoopWhoseStateCannotBeWrittenGoesOnAndSaysSoOnce()
    {
        using ToolProcess tool = Start();
        await tool.AnswerAsync(Line);
        Directory.CreateDirectory(PathOf("state.json.stochdsl-draft"));
        await tool.AnswerAsync(Line);
        await tool.AnswerAsync(Line);
        Directory.Delete(PathOf("state.json.stochdsl-draft"));
        await tool.AnswerAsync(Line);
        tool.Process.StandardInput.Close();
        (int code, string error) = await tool.EndAsync();
        Assert.Contains("warning SDPC0133", Assert.Single(error.Split('\n', StringSplitOptions.RemoveEmptyEntries)), StringComparison.Ordinal);
        Assert.Equal((0, 5), (code, NextInput()));
    }

    [Fact]
    public async Task OtherCommandsDoNotLoadTheProtocolLibraries()
    {
        using ToolProcess tool = Start();
        await tool.AnswerAsync(Line);
        string[] loaded = [.. tool.Process.Modules.Cast<ProcessModule>().Select(module => module.ModuleName)];
        Assert.Contains("System.Text.Json.dll", loaded);
        Assert.DoesNotContain(loaded, name =>
            name.Split('.') is ["OmniSharp" or "MQTTnet" or "Prometheus", ..] or [_, "AspNetCore" or "Hosting", ..]);
    }

    [Fact]
    public async Task ASecondLoopOnTheSameStateIsRefusedUntilTheFirstIsKilled()
    {
        using ToolProcess tool = Start();
        await tool.AnswerAsync(Line);
        StandardInput = Line;
        Call second = Run("run", PathOf("problem.sdpc"), "--state", PathOf("state.json"));
        second.AssertRefused(1, "SDPC0125", "Another loop");
        Assert.Empty(second.Out);
        tool.Process.Kill();
        await tool.EndAsync();
        Assert.Equal(2, NextInput());
    }

    private ToolProcess Start() => new(Cache, "run", Write(Problems.Counter), "--state", PathOf("state.json"));

    private double NextInput()
    {
        StandardInput = Line;
        return Math.Round(Run("run", PathOf("problem.sdpc"), "--state", PathOf("state.json")).Json.Number("input/u"));
    }
}
