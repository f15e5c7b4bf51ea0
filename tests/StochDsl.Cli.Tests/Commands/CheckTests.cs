using System.Text.Json.Nodes;

namespace StochDsl.Cli.Tests.Commands;

public sealed class CheckTests : Workspace
{
    [Fact]
    public void GivesTheSizesOfAModel()
    {
        JsonNode result = Ask("check", Sample("scalar_gaussian.sdpc"));
        Assert.Equal("""{"inputs":1,"outputs":0,"states":1,"disturbances":1,"params":0,"constraints":1,"horizon":25,"memory":1,"terms":26,"known":0}""", result.At("sizes").ToJsonString());
        Assert.Equal(["status", "problem", "sizes", "sampleSeconds", "delays", "enforced", "margins", "recording", "diagnostics"],
            result.Members());
        Assert.Null(result["recording"]);
    }

    [Fact]
    public void JudgesARecordingOfAKnownPlant()
    {
        string path = Write(Problems.Logged());
        Ask("record", path, "--steps", "2000", "--output", PathOf("log.csv"));
        JsonNode recording = Ask("check", path).At("recording");
        Assert.Equal((2000, 1999), (recording.Number("rows"), recording.Number("windows")));
        Assert.Equal(0.8, recording.Number("spectralRadius"), 0.01);
        Assert.Equal(1 / (1 - 0.8), recording.Number("gains/0/gain"), 0.1);
        Assert.Equal(0.1, recording.Number("forecasts/y/error/0"), 0.01);
        Assert.Equal(0.9, recording.Number("forecasts/y/coverage/0"), 0.04);
        Assert.Contains("the recording is good enough", Run("check", path).Out, StringComparison.Ordinal);
    }

    [Fact]
    public void WarnsOfAGapAtItsLineAndColumn()
    {
        string path = Write(Problems.Logged());
        Ask("record", path, "--output", PathOf("log.csv"));
        string[] lines = File.ReadAllLines(PathOf("log.csv"));
        lines[9] = "0.5,NaN,0";
        File.WriteAllLines(PathOf("log.csv"), lines);
        Call call = Run("check", path);
        Assert.Equal(0, call.Code);
        Assert.StartsWith($"{PathOf("log.csv")}(10,2): warning SDPC0240: ", Assert.Single(call.Error.Split(Environment.NewLine, StringSplitOptions.RemoveEmptyEntries)), StringComparison.Ordinal);
    }

    [Fact]
    public void DataReplacesTheDeclaredRecordingAndMayBeRepeated()
    {
        string path = Write(Problems.Logged());
        Ask("record", path, "--steps", "100", "--output", PathOf("a.csv"));
        Ask("record", path, "--steps", "200", "--seed", "2", "--output", PathOf("b.csv"));
        Run("check", path).AssertRefused(1, "SDPC0200", "log.csv");
        JsonNode recording = Ask("check", path, "--data", PathOf("a.csv"), "--data", PathOf("b.csv")).At("recording");
        Assert.Equal((300, 298), (recording.Number("rows"), recording.Number("windows")));
    }

    [Fact]
    public void AWorkbookGoesToTheWorkbookReader() => Run("check", Write(Problems.Logged()), "--data", Write("u,y", "log.xlsx")).AssertRefused(1, "SDPC0208");

    [Fact]
    public void OnlyCheckDoesWithoutARecording()
    {
        string path = Write(Problems.Logged().Replace("\"log.csv\"", "", StringComparison.Ordinal));
        Assert.Equal(1, Ask("check", path).Number("sizes/outputs"));
        Run("solve", path).AssertRefused(1, "SDPC0122", "--data");
    }

    [Fact]
    public void AModelTakesNoRecording() => Run("check", Write(Problems.Halving), "--data", "log.csv").AssertRefused(2, "SDPC0112");
}
