using System.Text.Json.Nodes;
using StochDsl.Simulation;
using StochDsl.Simulation.Campaigns;

namespace StochDsl.Cli.Tests.Simulation;

public sealed class PromiseTests : Workspace
{
    [Fact]
    public void ATightPromiseIsNotCalledBrokenAtItsWorstOfManySteps()
    {
        JsonNode result = Ask("simulate", Write(Problems.Ceiling), "--steps", "100", "--runs", "300"), promise = Assert.Single(result.At("constraints").AsArray())!;
        Assert.Equal(["text", "promised", "rate", "lowestRate", "worstStep", "interval", "verdict", "byShare", "rates"], promise.Members());
        Assert.Equal(0.9, promise.Numbers("rates")[1..].Average(), 0.01);
        Assert.Equal(promise.Numbers("rates").Min(), promise.Number("lowestRate"));
        Assert.True(promise.Number("lowestRate") < 0.88);
        Assert.Equal((0.9, "undecided"), (promise.Number("promised"), promise.Text("verdict")));
        Assert.Empty(result.At("diagnostics").AsArray());
    }

    [Fact]
    public void ARougherPlantBreaksThePromiseInPlainWords()
    {
        // The deviation is √(0.5² + 1.2²) = 1.3, so the margin of 0.6408 is kept with probability Φ(0.4929) = 0.689.
        string[] arguments = ["simulate", Write(Problems.Ceiling), "--steps", "2", "--runs", "5000", "--set", "gust=2.2"];
        JsonNode promise = Ask(arguments).At("constraints/0");
        Assert.InRange(0.689, promise.Number("interval/0"), promise.Number("interval/1"));
        Assert.Equal("broken", promise.Text("verdict"));
        Call call = Run(arguments);
        Assert.Contains("1 promise is broken.", call.Out, StringComparison.Ordinal);
        Assert.Contains("(19,3): warning SDPC0142: This promise is broken", call.Error, StringComparison.Ordinal);
    }

    /// <summary>
    /// The plant is that of the test above, so the first steps hold in 69% of the runs. The margin then grows from 1.28 to 3.4 deviations,
    /// which costs 2.1 / 0.15 = 14 broken steps on top of 9.5%: a share of 0.9 is missed in 100 steps, and nearly reached in 2,000.
    /// </summary>
    [Fact]
    public void AnAdaptiveMarginIsJudgedByItsShareOfTheSteps()
    {
        string path = Write(Problems.Ceiling.Replace("for k in 0..N", "for k in 0..N using adaptive", StringComparison.Ordinal));
        JsonNode early = Ask("simulate", path, "--steps", "100", "--runs", "200", "--set", "gust=2.2");
        JsonNode mild = Ask("simulate", path, "--steps", "400", "--runs", "200", "--set", "gust=1.1").At("constraints/0");

        Assert.Equal(("broken", true), (early.Text("constraints/0/verdict"), (bool)early.At("constraints/0/byShare")));
        Assert.Contains("of the steps, not 90%", early.Text("diagnostics/0/message"), StringComparison.Ordinal);
        Assert.Equal("kept", mild.Text("verdict"));
        Assert.True(mild.Number("lowestRate") < 0.88);
        Assert.InRange(mild.Number("rate"), mild.Number("interval/0"), mild.Number("interval/1"));
    }

    [Fact]
    public void ABadStartAndInfeasibleStepsAreToldApart()
    {
        Call call = Run("simulate", Write(Problems.Ceiling), "--steps", "3", "--runs", "50", "--set", "ceiling=-20", "--set", "reach=1", "--json");
        Assert.Equal("""{"optimal":0,"infeasible":150}""", call.Json.At("statuses").ToJsonString());
        Assert.Contains("150 of 150 steps had no optimal plan, first step 0 of run 0", call.Error, StringComparison.Ordinal);
        Assert.Contains("No input can influence that step", call.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void AJointConstraintHoldsOnlyWhereAllItsPartsDo()
    {
        const string pair = "problem Pair\ninput u[2]\nstate x[2]\ndisturbance w[2] ~ normal(0, 1)\nmodel {\nnext(x) = u + w\n}\nhorizon 1\nminimize sum((u - 50).^2)\nsubject to {\nP(next(x) <= 0) >= 0.6\n}";
        Assert.Equal(0.8 * 0.8, Ask("simulate", Write(pair), "--steps", "1", "--runs", "5000").Number("constraints/0/lowestRate"), 0.025);
    }

    [Fact]
    public void RoundingAtAnActiveBoundBreaksNothing()
    {
        string calm = Problems.Ceiling.Replace("normal(0, 0.5)", "normal(0, 0)", StringComparison.Ordinal);
        Assert.Equal(1, Ask("simulate", Write(calm), "--runs", "2", "--set", "ceiling=0.3").Number("constraints/0/lowestRate"));
    }

    /// <summary>The controller holds the next mean at 1, and the plant adds its offset to that.</summary>
    [Theory]
    [InlineData(0.2, "broken", "SDPC0148")]
    [InlineData(0, "undecided", null)]
    [InlineData(-0.2, "kept", null)]
    public void ABoundOnAMeanIsJudged(double offset, string verdict, string? warning)
    {
        const string text = "problem Mean\ninput u\nstate x\nparam d = 0\ndisturbance w ~ normal(0, 0.5)\nmodel { next(x) = u + w }\nhorizon 2\nminimize (u - 5)^2\n"
            + "subject to { mean(x) <= 1 for k in 1..N }\nplant { next(x) = u + w + d }";
        JsonNode result = Ask("simulate", Write(text), "--steps", "20", "--runs", "400", "--set", FormattableString.Invariant($"d={offset}")), mean = Assert.Single(result.At("means").AsArray())!;
        Assert.Equal((verdict, 1), (mean.Text("verdict"), mean.Number("limit")));
        Assert.InRange(1 + offset, mean.Number("interval/0"), mean.Number("interval/1"));
        Assert.Equal(warning, result.At("diagnostics").AsArray().SingleOrDefault()?.Text("id"));
    }

    /// <summary>The state swings between ±1 whatever the input does, and the input follows it to its limits: 0.5, -0.25, 0.5, -0.25.</summary>
    [Fact]
    public void TheActuatorsWorkIsReported()
    {
        const string text = "problem Swing\ninput u\nstate x\nmodel { next(x) = -x }\ninitial x = 1\nhorizon 1\nminimize (u - x)^2\nsubject to { -0.25 <= u <= 0.5 }";
        JsonNode work = Ask("simulate", Write(text), "--steps", "4", "--runs", "2").At("actuators/0");
        Assert.Equal(0.75, work.Number("meanMove"), 1e-9);
        Assert.Equal(0.75, work.Number("largestMove"), 1e-9);
        Assert.Equal((2.0 / 3, 1), (work.Number("reversals"), work.Number("atLimit")));
    }

    [Theory]
    [InlineData("minimize (x - sin(k))^2 + u^2", true)]
    [InlineData("param r = 0.1*k per step\nminimize (x - r)^2 + u^2", true)]
    [InlineData("param top = 9 + k per step\nminimize u^2\nsubject to { x <= top }", true)]
    [InlineData("param r = 1 per step\nminimize 0.9^k*(x - r)^2 + u^2\nsubject to { x <= 9 - k }", false)]
    public void AScheduleThatASimulationFreezesIsWarnedOf(string goal, bool warned)
    {
        JsonNode result = Ask("simulate", Write("problem Tub\ninput u\nstate x\nmodel { next(x) = 0.5*x + u }\nhorizon 3\n" + goal), "--runs", "1");
        Assert.Equal(warned ? "SDPC0147" : null, result.At("diagnostics").AsArray().SingleOrDefault()?.Text("id"));
    }

    /// <summary>The first two are tabulated exact limits. For no success the upper limit is 1 - (0.025 / steps)^(1 / runs).</summary>
    [Theory]
    [InlineData(5, 10, 1, 0.1871, 0.8129)]
    [InlineData(90, 100, 1, 0.8238, 0.9510)]
    [InlineData(10, 10, 40, 0.6915, 1)]
    [InlineData(0, 10, 25, 0, 0.4988)]
    [InlineData(900_000_000, 1_000_000_000, 1, 0.9, 0.9)]
    public void IntervalsAreExactAndAllowForTheChoiceOfStep(long held, long runs, int steps, double low, double high)
    {
        (double Low, double High) interval = PromiseScore.Interval(held, runs, steps);
        Assert.Equal(low, interval.Low, 1e-4);
        Assert.Equal(high, interval.High, 1e-4);
    }

    [Fact]
    public void StepTimesKeepTheirQuantilesToThreePercent()
    {
        StepTimes times = new(), others = new();
        foreach (int microseconds in Enumerable.Range(0, 1001))
        {
            (microseconds % 2 == 0 ? times : others).Add(microseconds * 1e-6);
        }

        times.Add(others);
        Assert.Equal(500e-6, times.Mean, 1e-12);
        Assert.Equal(1000e-6, times.Max, 1e-12);
        Assert.InRange(times.Quantile(0.5), 500e-6, 515e-6);
    }
}
