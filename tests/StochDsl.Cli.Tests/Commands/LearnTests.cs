namespace StochDsl.Cli.Tests.Commands;

public sealed class LearnTests : Workspace
{
    private string Model => PathOf("model.json");

    [Theory]
    [InlineData("dryer", """{"temperature": 75, "feed": [10, 11], "gas": 50}""")]
    [InlineData("aircraft", """{"pitch": 0, "altitude": -400, "climb": 0}""")]
    public void AModelStandsInForItsRecordingInEveryCommand(string name, string line)
    {
        (string original, string alone) = (Sample($"{name}.sdpc"), Write(File.ReadAllText(Sample($"{name}.sdpc"))));
        Ask("learn", original, "--output", Model);
        void AssertSame(string member, string command, params string[] flags) =>
            Assert.Equal(Ask([command, original, .. flags]).At(member).ToJsonString(), Ask([command, alone, "--model", Model, .. flags]).At(member).ToJsonString());

        AssertSame("signals", "solve");
        AssertSame("signals", "simulate", "--runs", "3", "--steps", "10");
        AssertSame("h", "export");
        AssertSame("enforced", "check");
        AssertSame("against", "check", "--against", Sample($"{name}.csv"), "--report", PathOf("check.html"));
        StandardInput = $"{line}\n{line}\n";
        Assert.Equal(Run("run", original).Out, Run("run", alone, "--model", Model).Out);
    }

    [Fact]
    public void AModelOfOtherSignalsIsRefusedByName()
    {
        Ask("learn", Sample("dryer.sdpc"), "--output", Model);
        Run("solve", Write(File.ReadAllText(Sample("dryer.sdpc")).Replace("gas", "steam", StringComparison.Ordinal)), "--model", Model).AssertRefused(1, "SDPC0232", "'gas'");
    }

    [Fact]
    public void WhatIsNoModelIsRefused()
    {
        Run("run", Sample("dryer.sdpc"), "--model", Sample("dryer.csv")).AssertRefused(1, "SDPC0230", "no saved model");
        Run("run", Sample("dryer.sdpc"), "--model", Model).AssertRefused(1, "SDPC0200");
        Run("run", Sample("dryer.sdpc"), "--model", Write("""{"format": "stochdsl-model", "version": 4}""", "new.json"))
            .AssertRefused(1, "SDPC0231", "version 3");
    }

    [Fact]
    public void ACallThatMakesNoSenseIsRefused()
    {
        Run("learn", Write(Problems.Halving), "--output", Model).AssertRefused(2, "SDPC0112", "nothing to learn");
        Run("solve", Write(Problems.Halving), "--model", Model).AssertRefused(2, "SDPC0112", "--model");
        Run("solve", Write(Problems.Logged()), "--model", Model, "--data", "log.csv").AssertRefused(2, "SDPC0110", "either");
        Run("solve", Write(Problems.Logged()), "--model", Write("kept", "model.json"), "--csv", Model).AssertRefused(2, "SDPC0115");
        Assert.Equal("kept", File.ReadAllText(Model));
    }
}
