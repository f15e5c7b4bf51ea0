using System.Text.Json.Nodes;

namespace StochDsl.Cli.Tests.Commands;

public sealed class SolveTests : Workspace
{
    [Theory]
    [InlineData]
    [InlineData("--solver", "sparse")]
    [InlineData("--repeat", "5")]
    public void GivesTheOptimumWorkedOutOnPaper(params string[] flags)
    {
        JsonNode plan = Ask(["solve", Write(Problems.Halving), .. flags]);
        Assert.Equal(["status", "cost", "solveSeconds", "iterations", "signals", "constraints", "diagnostics"], plan.Members());
        Assert.Equal("optimal", plan.Text("status"));
        Assert.Equal(4.75, plan.Number("cost"), 1e-6);
        Assert.Equal(-1.5, Assert.Single(plan.Numbers("signals/u/mean")), 1e-6);
        Assert.Equal([3, 1.5], plan.Numbers("signals/x/mean").Select(mean => Math.Round(mean, 6)));
        Assert.Equal([0, 0.5], plan.Numbers("signals/x/std").Select(std => Math.Round(std, 6)));
        Assert.True(plan.Number("solveSeconds") > 0);
    }

    [Theory]
    [InlineData("scalar_gaussian.sdpc", 17.993)]
    [InlineData("scalar_measured.sdpc", 17.993)]
    [InlineData("scalar_uniform.sdpc", 6.588)]
    public void GivesThePublishedOptima(string sample, double cost) => Assert.Equal(cost, Ask("solve", Sample(sample)).Number("cost"), 5e-4);

    [Fact]
    public void TellsAPersonTheStatusCostInputAndActiveBounds()
    {
        string text = Run("solve", Write(Problems.Ceiling)).Out;
        Assert.Matches(@"Status +optimal\s+Cost +2464\.4\d+\s+First input +u = 0\.359224", text);
        Assert.Matches(@"1 +0\.35922 ± 0\.5", text);
        Assert.Contains("P(x <= ceiling) >= 0.9 for k in 0..N: active at step 1", text, StringComparison.Ordinal);
        Assert.Contains("-reach <= u <= reach: slack", text, StringComparison.Ordinal);
    }

    [Fact]
    public void AnInputAtALimitOfZeroIsShownAsZero() => Assert.Matches(@"First input +u = 0\s", Run("solve", Write(Problems.Halving + "subject to {\nu >= 0\n}")).Out);

    [Fact]
    public void NamesWhatAnInfeasibleProblemBreaks()
    {
        Call call = Run("solve", Write(Problems.Ceiling), "--set", "ceiling=0.1", "--set", "reach=0.2", "--json");
        call.AssertRefused(3, "SDPC0130", "breaks P(x <= ceiling) >= 0.9 for k in 0..N at step 1, by up to 0.341");
        Assert.Equal("infeasible", call.Json.Text("status"));
        Assert.Null(call.Json["cost"]);
        Assert.Equal([1], call.Json.Numbers("constraints/0/broken"));
        Assert.Equal(-0.2, call.Json.Number("signals/u/mean/0"), 1e-6);
    }

    /// <summary>The recording's disturbance has a deviation of 0.5, and Cantelli's margin at 80% is 3 on each side.</summary>
    [Fact]
    public void ExplainsABandThatIsNarrowerThanTheRecordedDisturbance()
    {
        string problem = Write("problem Narrow\ninput u\noutput x\ndisturbance w ~ residuals\ndata {\nlag 1\n}\ninitial x = 0\nhorizon 5\nminimize u^2\nsubject to {\nP(-1 <= x <= 1) >= 0.8\n}\n");
        Run("solve", problem, "--data", Sample("scalar.csv")).AssertRefused(3, "SDPC0130", "narrower than the fresh disturbance alone");
    }

    [Fact]
    public void SaysThatABoundIsAlreadyBroken()
    {
        JsonNode plan = Ask("solve", Write(Problems.Ceiling), "--set", "ceiling=-1");
        Assert.Equal([0], plan.Numbers("constraints/0/alreadyBroken"));
        Assert.Equal("SDPC0131", plan.Text("diagnostics/0/id"));
        Assert.Equal(-1 - (0.5 * Problems.Quantile90), plan.Number("signals/x/mean/1"), 1e-5);
    }

    [Fact]
    public void SaysThatACostHasNoLeastValue()
    {
        Call call = Run("solve", Write(Problems.Halving.Replace("u^2", "u", StringComparison.Ordinal).Replace("terminal", "#", StringComparison.Ordinal)), "--json");
        call.AssertRefused(3, "SDPC0130", "falls without limit");
        Assert.Equal("unbounded", call.Json.Text("status"));
    }

    [Fact]
    public void WritesThePlanAsATable()
    {
        Ask("solve", Write(Problems.Halving), "--csv", PathOf("plan.csv"));
        Assert.Equal(["step", "u.mean", "u.std", "x.mean", "x.std", "w.mean", "w.std"], Cells("plan.csv")[0]);
        Assert.Equal(-1.5, Assert.Single(Column("plan.csv", "u.mean")), 1e-9);
        Assert.Equal(0.5, Column("plan.csv", "x.std")[1], 1e-9);
    }

    [Fact]
    public void RefusesTheStructuredSolverOnlyWhereTheVectorsGStay()
    {
        Ask("record", Write(Problems.Logged()), "--output", PathOf("log.csv"));
        Assert.Equal("optimal", Ask("solve", Write(Problems.Logged("hankel 40")), "--solver", "structured").Text("status"));
        Run("solve", Write(Problems.Logged("hankel 40; regularize l1 1")), "--solver", "structured").AssertRefused(2, "SDPC0113");
    }
}
