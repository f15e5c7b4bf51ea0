using System.Text.Json.Nodes;

namespace StochDsl.Cli.Tests.Simulation;

public sealed class ReplayTests : Workspace
{
    /// <summary>The best input cancels all but the disturbance.</summary>
    private const string Deadbeat = """
        problem Deadbeat
        input u
        output y
        known d
        disturbance w ~ normal(0, 0.3)
        model { next(y) = 0.8*y + u + d + w }
        horizon 2
        minimize y^2 + 1e-9*u^2
        subject to { P(y <= 2) >= 0.5 }
        """;

    private readonly double[] u = new double[201], y = new double[201], w = new double[201];

    [Fact]
    public void TheLogComesBackAndTheControllerMeetsItsDisturbances()
    {
        JsonNode result = Ask("simulate", Write(Deadbeat), "--replay", Log(), "--report", PathOf("report.html"));

        Assert.Equal((1, 200), (result.Number("runs"), result.Number("steps")));
        Assert.Equal(y[..200].Sum(value => value * value), result.Number("logged/cost/mean"), 1e-5);
        Assert.Equal(y[1..200].Count(value => value <= 2) / 199.0, result.Number("logged/constraints/0/rate"), 0.01);
        Assert.All(y.Zip(result.Numbers("logged/signals/y/mean")), pair => Assert.Equal(pair.First, pair.Second, 1e-9));
        Assert.All(w.Zip(result.Numbers("signals/y/mean")[1..200]), pair => Assert.Equal(pair.First, pair.Second, 1e-5));
        Assert.Contains("with the controller", File.ReadAllText(PathOf("report.html")), StringComparison.Ordinal);
    }

    [Fact]
    public void ALearnedModelIsReplayedOnItsOwnLog()
    {
        string learned = Deadbeat.Replace("model { next(y) = 0.8*y + u + d + w }", "data \"log.csv\"", StringComparison.Ordinal);

        JsonNode result =
            Ask("simulate", Write(learned.Replace("normal(0, 0.3)", "residuals", StringComparison.Ordinal)), "--replay", Log());

        Assert.Equal(y[..200].Sum(value => value * value), result.Number("logged/cost/mean"), 1e-5);

        // The controller takes over with no history, and needs a few steps.
        Assert.InRange(result.Numbers("cost/byStep")[21..200].Sum() / w[20..199].Sum(value => value * value), 0.8, 1.3);
    }

    [Fact]
    public void TheFittedHouseWouldHaveBeatenItsThermostat()
    {
        JsonNode result = Ask("simulate", Sample("cottage.sdpc"), "--replay", Sample("cottage.csv"));

        Assert.Empty(result.At("diagnostics").AsArray());
        Assert.InRange(result.Number("cost/mean") / result.Number("logged/cost/mean"), 0.5, 0.9);
        Assert.InRange(result.Number("constraints/0/rate"), Math.Max(0.9, result.Number("logged/constraints/0/rate")), 1);
    }

    [Fact]
    public void WhatCannotGoWithItIsRefused()
    {
        Run("simulate", Write(Deadbeat), "--replay", Log(), "--runs", "5").AssertRefused(2, "SDPC0110", "--runs");
        Run("simulate", Write(Deadbeat), "--replay", Log(), "--csv", PathOf("log.csv")).AssertRefused(2, "SDPC0115");
        Run("simulate", Write(Deadbeat), "--replay", Write("u,d\n1,2\n3,4\n", "other.csv")).AssertRefused(1, "SDPC0210", "'y'");
    }

    private string Log()
    {
        Random random = new(1);
        List<string> rows = ["u,y,d"];
        double state = 0;
        for (int row = 0; row < y.Length; row++)
        {
            double load = random.NextDouble() - 0.5;
            u[row] = (3 * random.NextDouble()) - 1.5;
            y[row] = state;
            w[row] = random.NextDouble() - 0.5;
            rows.Add(FormattableString.Invariant($"{u[row]},{state},{load}"));
            state = (0.8 * state) + u[row] + load + w[row];
        }

        return Write(string.Join('\n', rows), "log.csv");
    }
}
