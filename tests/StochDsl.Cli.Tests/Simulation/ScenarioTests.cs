using System.Text.Json.Nodes;
using StochDsl.Cli.Reports;
using StochDsl.Parser;
using StochDsl.Parser.Problems;

namespace StochDsl.Cli.Tests.Simulation;

public sealed class ScenarioTests : Workspace
{
    /// <summary>The plan can meet any reference a step ahead, if it is told of it. The echo shows the preview of the load.</summary>
    private const string Tracker = """
        problem Tracker
        input u, echo
        output y
        known load
        param r = 0 per step
        param gain = 1
        param top = 100
        model { next(y) = 0.5*y + gain*u - load }
        horizon 3
        minimize (y - r)^2 + (echo - next(load))^2
        subject to { -50 <= u <= 50; mean(y) <= top }
        """;

    [Fact]
    public void ParamsAndKnownSignalsFollowTheRowsWithPreviews()
    {
        JsonNode result = Simulate("time,r,load,gain\n0,0,1,1\n1,2,3,2\n2,,-1,4\n3,5,0,1\n4,6,2,1\n");
        Assert.Equal([0, 2, 2, 5, 6, 6], result.Numbers("signals/y/mean").Select(y => Math.Round(y, 6)));
        Assert.Equal([1, 3, -1, 0, 2, 2], result.Numbers("signals/load/mean"));
        Assert.Equal((2 - 1 + 3) / 2.0, result.Number("signals/u/mean/1"), 1e-6);
        Assert.Equal([3, -1, 0, 2, 2], result.Numbers("signals/echo/mean").Select(echo => Math.Round(echo, 6) + 0));
        Assert.Equal(0, result.Number("cost/mean"), 1e-9);
        Assert.Empty(result.At("diagnostics").AsArray());
    }

    [Fact]
    public void ALimitIsJudgedByItsOwnRow()
    {
        JsonNode bound = Simulate("r,top\n5,9\n5,9\n5,2\n5,2\n").At("means/0");
        Assert.Equal((2, 2, "broken"), (bound.Number("worstStep"), bound.Number("limit"), bound.Text("verdict")));
    }

    [Fact]
    public void WhatIsLeftOverIsSaid()
    {
        Call call = Run("simulate", Write(Tracker), "--scenario", Write("r,lode\n1,2\n1,1\n", "s.csv"), "--steps", "5", "--runs", "1");
        Assert.Contains("columns 'lode' are no params", call.Error, StringComparison.Ordinal);
        Assert.Contains("2 rows for 5 steps", call.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void AScenarioThatGivesNothingIsRefused() =>
        Run("simulate", Write(Tracker), "--scenario", Write("a,b\n1,2\n", "s.csv")).AssertRefused(1, "SDPC0149", "Name them after 'r', 'gain', 'top', 'load'");

    [Fact]
    public void ARefusedValueNamesItsRow() =>
        Run("simulate", Write(Tracker.Replace("gain*u", "u/gain", StringComparison.Ordinal)), "--scenario", Write("gain\n1\n2\n0\n0\n", "s.csv")).AssertRefused(1, "SDPC0149", "its row 3");

    [Fact]
    public void NoOutputReplacesIt()
    {
        string scenario = Write("r\n1\n", "s.csv");
        Run("simulate", Write(Tracker), "--scenario", scenario, "--csv", scenario).AssertRefused(2, "SDPC0115");
    }

    [Fact]
    public void AReportDrawsTheReference()
    {
        Simulate("r\n1\n2\n3\n", "--report", PathOf("r.html"));
        Assert.Contains("</i>reference</span>", File.ReadAllText(PathOf("r.html")), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("(y - 2*r - load)^2 + u^2", 16)]
    [InlineData("[y - r; z - 1]'*[2, 1; 1, 3]*[y - r; z - 1]", 3)]
    [InlineData("abs(2*y - r) + u^2", 1.5)]
    [InlineData("(y - z - r)^2", double.NaN)]
    public void TheReferenceIsWhereTheCostIsLeast(string cost, double expected)
    {
        Problem problem = ProblemParser.Parse($"problem P\noutput y, z\ninput u\nknown load\nparam r = 3\nmodel {{ next([y; z]) = u }}\nhorizon 2\nminimize {cost}").Problem!;
        Assert.Equal(expected, new References(problem).Of(0)!(new Evaluation(problem.ParamValues, 0), _ => 10), 1e-12);
    }

    [Theory]
    [InlineData("house", "days")]
    [InlineData("battery", "days")]
    [InlineData("car", "night")]
    [InlineData("column", "setpoints")]
    [InlineData("servo", "moves")]
    [InlineData("tanks", "levels")]
    [InlineData("exotherm", "start")]
    public void EachSampleKeepsItsPromises(string name, string scenario)
    {
        JsonNode result = Ask("simulate", Sample(name + ".sdpc"), "--scenario", Sample($"{name}_{scenario}.csv"), "--runs", "3");
        Assert.Empty(result.At("diagnostics").AsArray());
        Assert.InRange(result.At("constraints/0/rates").AsArray().Skip(1).Average(rate => rate!.GetValue<double>()), result.Number("constraints/0/promised"), 1);
    }

    [Fact]
    public void ResultsDoNotDependOnTheThreads()
    {
        double[] Voltages(string threads) =>
            Ask("simulate", Sample("servo.sdpc"), "--scenario", Sample("servo_moves.csv"), "--runs", "4", "--steps", "40", "--threads", threads).Numbers("signals/voltage/mean");
        Assert.Equal(Voltages("1"), Voltages("3"));
    }

    private JsonNode Simulate(string rows, params string[] more) => Ask(["simulate", Write(Tracker), "--scenario", Write(rows, "s.csv"), "--runs", "1", .. more]);
}
