using System.Text.Json.Nodes;
using MathNet.Numerics.Statistics;

namespace StochDsl.Cli.Tests.Simulation;

public sealed class RandomnessTests : Workspace
{
    [Theory]
    [InlineData("aircraft_limited.sdpc", "30")]
    [InlineData("scalar_estimated.sdpc", "400")]
    public void ResultsAreTheSameToTheBitOnAnyNumberOfThreads(string sample, string runs)
    {
        string Result(string threads)
        {
            JsonNode result = Ask("simulate", Sample(sample), "--steps", "5", "--runs", runs, "--threads", threads, "--csv", PathOf("runs.csv"));
            result.AsObject().Remove("stepSeconds");
            return result.ToJsonString() + File.ReadAllText(PathOf("runs.csv"));
        }

        Assert.Equal(Result("1"), Result("3"));
    }

    [Fact]
    public void JobsThatShareACampaignMakeItsRuns()
    {
        string[] Runs(params string[] flags)
        {
            Ask(["simulate", Sample("aircraft.sdpc"), "--steps", "20", "--csv", PathOf("runs.csv"), .. flags]);
            return File.ReadAllLines(PathOf("runs.csv"))[1..];
        }

        string[] whole = Runs("--runs", "7");
        Assert.Equal(whole, Runs("--runs", "3").Concat(Runs("--runs", "4", "--first-run", "3")));
        Assert.NotEqual(whole, Runs("--runs", "7", "--seed", "2"));
    }

    [Fact]
    public void DisturbancesDependOnNeitherTheControllerNorTheStart()
    {
        double[] Disturbances(string problem)
        {
            Ask("simulate", Write(problem), "--steps", "5", "--runs", "4", "--csv", PathOf("runs.csv"));
            (double[] u, double[] x) = (Column("runs.csv", "u"), Column("runs.csv", "x"));
            return [.. u.Select((input, i) => Math.Round(x[i + (i / 5) + 1] - x[i + (i / 5)] - input, 9))];
        }

        const string unaware = "problem Unaware\ninput u\nstate x\nmodel {\nnext(x) = x + u\n}\nplant {\nnext(x) = x + u + normal(0, 0.5)\n}\ninitial x ~ gamma(2, 1)\nhorizon 4\nminimize x^2 + u^2";
        Assert.Equal(Disturbances(Problems.Halving), Disturbances(unaware));
    }

    [Theory]
    [InlineData("~ uniform(1, 4)", 2.5, 0.75)]
    [InlineData("~ gamma(2, 3)", 6, 18)]
    [InlineData("~ beta(2, 3, 0, 10)", 4, 4)]
    [InlineData("= xi + xi^2\nrandom xi ~ normal(0, 1)", 1, 3)]
    public void DisturbancesHaveTheirDeclaredMoments(string law, double mean, double variance)
    {
        Ask("simulate", Write(WithLaw(law)), "--steps", "20000", "--runs", "1", "--csv", PathOf("runs.csv"));
        double[] w = Column("runs.csv", "w");
        Assert.Equal(mean, w.Mean(), 4 * Math.Sqrt(variance / w.Length));
        Assert.Equal(variance, w.Variance(), 0.1 * variance);
        Assert.Equal(0, Correlation.Pearson(w[1..], w[..^1]), 4 / Math.Sqrt(w.Length));
    }

    [Fact]
    public void WhatIsDrawnOnceStaysForARun()
    {
        Ask("simulate", Write(WithLaw("= bias\nrandom bias ~ normal(0, 1) once")), "--steps", "5", "--runs", "4", "--csv", PathOf("runs.csv"));
        Assert.Equal([5, 5, 5, 5], Column("runs.csv", "w").CountBy(w => w).Select(count => count.Value));
    }

    [Fact]
    public void EveryStepIsStepZeroOfItsPlan()
    {
        JsonNode result = Ask("simulate", Write(WithLaw("~ normal(7 + k, 0.001)")), "--steps", "3", "--runs", "2");
        Assert.All(result.Numbers("signals/w/mean"), mean => Assert.Equal(7, mean, 0.01));
        Assert.Equal("SDPC0145", result.Text("diagnostics/0/id"));
    }

    private static string WithLaw(string law) => Problems.Halving.Replace("~ normal(0, spread)", law, StringComparison.Ordinal);
}
