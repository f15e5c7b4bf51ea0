using System.Text.Json.Nodes;

namespace StochDsl.Cli.Tests.Service;

public sealed class StateTests : Workspace
{
    private string State => PathOf("state.json");

    [Fact]
    public void ALoopThatIsRestartedAfterEveryLineAnswersAsOneThatRanOn()
    {
        Ask("learn", Sample("dryer.sdpc"), "--output", PathOf("model.json"));
        string[] lines =
        [
            """{"temperature": 81, "feed": [10, 11, 12], "gas": 55}""", """{"temperature": 82.5, "target": 81}""", "nonsense", """{"temperature": null, "feed": 11}""",
            """{"temperature": 82.2, "feed": 11, "gas": 50}""", """{"temperature": 81.4, "feed": 10}""",
        ];
        JsonNode[] Answers(string[] some, params string[] flags)
        {
            StandardInput = string.Join('\n', some);
            return [.. Run(["run", Sample("dryer.sdpc"), "--model", PathOf("model.json"), .. flags]).Out.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonNode.Parse(line)!)];
        }

        JsonNode[] unbroken = Answers(lines), restarted = [.. lines.SelectMany(line => Answers([line], "--state", State))];
        Assert.Equal(lines.Length, restarted.Length);
        Assert.All(unbroken.Zip(restarted), pair => Assert.Equal(pair.First.Text("status"), pair.Second.Text("status")));
        Assert.All(unbroken.Zip(restarted), pair => Assert.Equal(pair.First.Number("input/gas"), pair.Second.Number("input/gas"), 1e-5));
    }

    [Theory]
    [InlineData("", "SDPC0230")]
    [InlineData("""{"format": "stochdsl-state", "version": 1, "prob""", "SDPC0230")]
    [InlineData("""{"format": "stochdsl-model", "version": 1}""", "SDPC0230")]
    [InlineData("""{"format": "stochdsl-state", "version": 99}""", "SDPC0231")]
    public void AFileThatIsNoStateIsRefusedAndKept(string text, string id) => AssertRefusedAndKept(Write(Problems.Counter), Write(text, "state.json"), id);

    [Fact]
    public void AnotherProblemsStateIsRefusedAndKept()
    {
        Run("run", Write(Problems.Halving), "--state", State);
        AssertRefusedAndKept(Write(Problems.Counter), State, "SDPC0232");
    }

    [Fact]
    public void AStateIsNeverTheProblemFile() => Run("run", Write(Problems.Counter), "--state", PathOf("problem.sdpc")).AssertRefused(2, "SDPC0115");

    [Fact]
    public void AnOldStateGetsAWarning()
    {
        string problem = Write(Problems.Counter + "sample 1 min");
        Assert.DoesNotContain("warning", Run("run", problem, "--state", State).Error + Run("run", problem, "--state", State).Error, StringComparison.Ordinal);
        File.SetLastWriteTimeUtc(State, DateTime.UtcNow.AddHours(-3));
        Assert.Contains("warning SDPC0132: The state is 3 h old", Run("run", problem, "--state", State).Error, StringComparison.Ordinal);
    }

    [Fact]
    public void AnOverlongLineIsRefusedAndTheNextIsAnswered()
    {
        StandardInput = $"{{\"x\": 0{new string(' ', 3_000_000)}}}\n{{\"x\": 0}}\n";
        string[] answers = Run("run", Write(Problems.Counter)).Out.Split('\n', StringSplitOptions.RemoveEmptyEntries);
        Assert.Contains("Line 1: It is longer than", JsonNode.Parse(answers[0])!.Text("message"), StringComparison.Ordinal);
        Assert.Equal(1, JsonNode.Parse(answers[1])!.Number("input/u"), 1e-9);
    }

    /// <summary>A draft that is held open fails a write as a full disk does.</summary>
    [Fact]
    public void ARestartOnAFullDiskGoesOnFromItsState()
    {
        StandardInput = """{"x": 0}""";
        Run("run", Write(Problems.Counter), "--state", State);
        using FileStream held = new(State + ".stochdsl-draft", FileMode.Create, FileAccess.Write, FileShare.None);
        Call call = Run("run", PathOf("problem.sdpc"), "--state", State);
        Assert.Contains("warning SDPC0133", call.Error, StringComparison.Ordinal);
        Assert.Equal((0, 2), (call.Code, Math.Round(call.Json.Number("input/u"))));
    }

    [Fact]
    public void AnOversizeModelOrStateIsCalledSo()
    {
        using (FileStream file = File.Create(State))
        {
            file.SetLength(600_000_000);
        }

        Run("run", Write(Problems.Counter), "--state", State).AssertRefused(1, "SDPC0230", "far too large for a saved state");
        Run("run", Sample("dryer.sdpc"), "--model", State).AssertRefused(1, "SDPC0230", "far too large for a saved model");
    }

    [Fact]
    public void AModelsSampleTimeIsCheckedAndAFileWithTheFirstChecksumAloneOpens()
    {
        Ask("learn", Sample("house.sdpc"), "--output", PathOf("model.json"));
        JsonObject model = JsonNode.Parse(File.ReadAllText(PathOf("model.json")))!.AsObject();
        Call Solve() => Run("solve", Sample("house.sdpc"), "--model", Write(model.ToJsonString(), "edited.json"));
        model["sampleSeconds"] = 1801;
        Solve().AssertRefused(1, "SDPC0230", "checksum");
        model.Remove("checksum2");
        Assert.Equal(0, Solve().Code);
    }

    private void AssertRefusedAndKept(string problem, string state, string id)
    {
        string before = File.ReadAllText(state);
        StandardInput = "{}\n";
        Call call = Run("run", problem, "--state", state);
        call.AssertRefused(1, id, "state.json");
        Assert.Equal(("", before), (call.Out, File.ReadAllText(state)));
    }
}
