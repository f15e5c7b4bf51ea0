using System.Text.Json.Nodes;

namespace StochDsl.Cli.Tests.Simulation;

public sealed class ClosedLoopTests : Workspace
{
    [Fact]
    public void MomentsAndCostAreThoseOfTheClosedLoop()
    {
        // The loop is next(x) = x/2 + w, and a step costs x²/4.
        JsonNode result = Ask("simulate", Write(Problems.Halving), "--steps", "6", "--runs", "2e4");
        double[] means = [.. Enumerable.Range(0, 7).Select(k => 3 / Math.Pow(2, k))], variances = [.. Enumerable.Range(0, 7).Select(k => (1 - Math.Pow(4, -k)) / 3)];
        Assert.All(means.Zip(result.Numbers("signals/x/mean")), pair => Assert.Equal(pair.First, pair.Second, 0.02));
        Assert.All(variances.Zip(result.Numbers("signals/x/std")), pair => Assert.Equal(Math.Sqrt(pair.First), pair.Second, 0.015));
        Assert.Equal(Enumerable.Range(0, 6).Sum(k => (means[k] * means[k]) + variances[k]) / 4, result.Number("cost/mean"), 0.03);
        Assert.Equal((6, 7), (result.Numbers("signals/u/mean").Length, result.Numbers("signals/x/mean").Length));
        Assert.Equal(["runs", "steps", "seed", "firstRun", "sampleSeconds", "plant", "statuses",
            "alerts", "stepSeconds", "cost", "constraints", "means", "actuators", "signals", "diagnostics"], result.Members());
        Assert.Equal(("model", 120_000), (result.Text("plant"), result.Number("statuses/optimal")));
        Assert.InRange(result.Number("stepSeconds/p99"), 0, result.Number("stepSeconds/max"));
    }

    [Fact]
    public void TheAircraftLevelsOffAndKeepsItsPromise()
    {
        JsonNode result = Ask("simulate", Sample("aircraft.sdpc"), "--runs", "300");
        Assert.Equal("""{"optimal":12000}""", result.At("statuses").ToJsonString());
        Assert.InRange(result.Number("constraints/0/lowestRate"), 0.9, 0.99);
        Assert.InRange(result.Number("signals/altitude/mean/40"), -4, 4);
    }

    [Fact]
    public void WithoutAPlantTheLoopRunsOnWhatWasLearnedFromTheLastRow()
    {
        Ask("record", Write(Problems.Logged(plant: "next(y) = 0.8*y + u + 2*w + 1"), "truth.sdpc"), "--output", PathOf("log.csv"));
        JsonNode result = Simulate(Problems.Logged("measured w\noffset", plant: "", rest: ""));
        (double[] u, double[] y, double[] w) = (Column("runs.csv", "u"), Column("runs.csv", "y"), Column("runs.csv", "w"));
        Assert.Equal(("learned", Column("log.csv", "y")[^1]), (result.Text("plant"), y[0]));
        Assert.All(Enumerable.Range(0, 20), k => Assert.Equal((0.8 * y[k]) + u[k] + (2 * w[k]) + 1, y[k + 1], 1e-8));
    }

    [Fact]
    public void ResidualsAreResampled()
    {
        Ask("record", Write(Problems.Logged(), "truth.sdpc"), "--steps", "12", "--output", PathOf("log.csv"));
        Simulate(Problems.Logged(plant: "").Replace("normal(drift, 0.1)", "residuals", StringComparison.Ordinal), steps: 400);
        Assert.Equal(11, Column("runs.csv", "w").Distinct().Count());
    }

    [Fact]
    public void WithFeedthroughTheControllerGetsTheStepBefore()
    {
        // The input makes y = 0.5 prev(y) + 2 u + 3 prev(w) vanish, but for the disturbance of its own step.
        string problem = Problems.Logged("feedthrough\nmeasured w", "y = 0.5*prev(y) + 2*u + 3*prev(w)", "initial prev(y) = 4")
            .Replace("minimize u^2", "minimize y^2", StringComparison.Ordinal).Replace("terminal y^2", "", StringComparison.Ordinal);
        Ask("record", Write(problem), "--output", PathOf("log.csv"));
        Assert.Equal(20, Simulate(problem).Numbers("signals/y/mean").Length);
        Assert.Equal(-1, Column("runs.csv", "u")[0], 1e-6);
        Assert.All(Column("runs.csv", "y"), y => Assert.Equal(0, y, 1e-6));
    }

    [Fact]
    public void AnOutputCannotBeMeasuredBeforeItsInput()
    {
        Ask("record", Write(Problems.Logged(), "truth.sdpc"), "--output", PathOf("log.csv"));
        Run("simulate", Write(Problems.Logged(plant: "y = 0.5*prev(y) + u"))).AssertRefused(1, "SDPC0141", "feedthrough");
    }

    [Fact]
    public void TheControllerStartsFromTheDeclaredPast()
    {
        // With prev(u) = 4 and x = 3, the least of (u - 4)² + (3 + u)² is at 1/2.
        Simulate(Problems.Halving.Replace("minimize u^2", "minimize (u - prev(u))^2\ninitial prev(u) = 4", StringComparison.Ordinal));
        Assert.Equal(0.5, Column("runs.csv", "u")[0], 1e-9);
        Assert.Equal(3.5 * 3.5, Column("runs.csv", "cost")[0], 1e-9);
    }

    [Theory]
    [InlineData("", 0, "SDPC0144")]
    [InlineData("initial z = 4", 8, null)]
    public void AHiddenStateDecidesWhereThePlantStarts(string initial, double first, string? warning)
    {
        string problem = Problems.Logged(plant: $"state z\nnext(z) = 0.8*z + 0.5*(u + w)\ny = 2*z\n{initial}");
        Ask("record", Write(problem), "--output", PathOf("log.csv"));
        JsonNode result = Simulate(problem);
        Assert.Equal(first, result.Number("signals/y/mean/0"));
        Assert.Equal(warning, result.At("diagnostics").AsArray().SingleOrDefault()?.Text("id"));
    }

    [Fact]
    public void ADivergingPlantEndsInAMessageAndLeavesNoFile()
    {
        Call call = Run("simulate", Write(Problems.Halving + "plant {\nnext(x) = 10.5*x + u\n}"), "--steps", "400", "--first-run", "5", "--csv", PathOf("runs.csv"), "--json");
        call.AssertRefused(1, "SDPC0140", "in run 5: at step 50, u reached -1.5e50");
        Assert.Equal("error", call.Json.Text("status"));
        Assert.Equal(["problem.sdpc"], Files());
    }

    [Fact]
    public void OnlyATerminalGetsAProgressBar()
    {
        Assert.Empty(Run("simulate", Write(Problems.Halving), "--runs", "10").Error);
        OnTerminal = true;
        Assert.Equal(400, Ask("simulate", Write(Problems.Halving), "--runs", "10").Number("statuses/optimal"));
    }

    private JsonNode Simulate(string problem, int steps = 20) => Ask("simulate", Write(problem), "--runs", "1", "--steps", $"{steps}", "--csv", PathOf("runs.csv"));
}
