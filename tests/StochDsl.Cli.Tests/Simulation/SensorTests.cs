using System.Text.Json.Nodes;

namespace StochDsl.Cli.Tests.Simulation;

public sealed class SensorTests : Workspace
{
    private const string Pressed = """
        problem Pressed
        input u
        state x, hidden
        disturbance w[2] ~ normal(0, 0.1)
        model { next(x) = 0.5*x + hidden + w[1]; next(hidden) = 0.8*hidden + u + w[2] }
        measure x noise normal(0, 0.2)
        initial x = 0
        initial hidden = 0
        horizon 5
        minimize (hidden - 2)^2 + 0.01*u^2
        subject to { P(hidden <= 1) >= 0.9 }
        """;

    /// <summary>The cost presses on the bound, so it is kept with nothing to spare.</summary>
    [Fact]
    public void ABoundOnAStateThatNobodyMeasuresHoldsAsPromised() =>
        Assert.Equal(0.9, Ask("simulate", Write(Pressed), "--runs", "400", "--steps", "30").Numbers("constraints/0/rates").Skip(5).Average(), 0.012);

    /// <summary>After one step the state has the variance 0.01 and the reading 0.05, so a fifth of the reading counts.</summary>
    [Fact]
    public void RunAnswersWithTheEstimate()
    {
        StandardInput = "{\"x\": 0}\n{\"x\": 1, \"u\": 0}\n{\"x\": null}\n{\"hidden\": 1}\n";
        JsonNode[] lines = [.. Run("run", Write(Pressed)).Out.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonNode.Parse(line)!)];
        Assert.Equal(0.2, lines[1].Number("estimate/x"), 1e-6);
        Assert.Equal(Math.Sqrt(0.008), lines[1].Number("std/x"), 1e-6);
        Assert.Equal(Math.Sqrt((0.25 * 0.008) + 0.01 + 0.01), lines[2].Number("std/x"), 1e-6);
        Assert.Equal("error", lines[3].Text("status"));
    }

    [Fact]
    public void HiddenSignalsShowNowhere()
    {
        string problem = Sample("column.sdpc");
        Assert.Equal(["reflux", "steam", "top", "bottom", "feed"], Ask("solve", problem).At("signals").Members());
        Assert.Equal(0, Ask("check", problem).Number("sizes/states"));
        Assert.Equal(["charge", "discharge", "sold"], Run("export", Sample("battery.sdpc")).Json.At("firstInput").Members());
        Ask("record", problem, "--output", PathOf("log.csv"));
        Assert.Equal(["reflux", "steam", "top", "bottom", "feed"], Cells("log.csv")[0]);
    }
}
