using System.Text.Json.Nodes;

namespace StochDsl.Cli.Tests.Commands;

public sealed class AgainstTests : Workspace
{
    [Fact]
    public void AForecastUsesTheOutputsUpToItsRowAndAllInputs()
    {
        string path = Recorded("next(y) = 0.8*y + u + w");
        JsonNode result = Ask("check", path, "--against", PathOf("other.csv"), "--csv", PathOf("out.csv"));
        Assert.Empty(result.At("diagnostics").AsArray());
        Assert.Equal(0.1, result.Number("against/forecasts/y/error/0"), 0.01);
        Assert.Equal(0.9, result.Number("against/forecasts/y/coverage/0"), 0.04);

        Assert.Equal(["row", "ahead", "y.mean", "y.low", "y.high"], Cells("out.csv")[0]);
        Assert.Equal(Enumerable.Range(1, 499).Select(row => (double)row), Column("out.csv", "row"));
        (double[] u, double[] y, double[] mean, double[] high) = (Column("other.csv", "u"), Column("other.csv", "y"), Column("out.csv", "y.mean"), Column("out.csv", "y.high"));
        Assert.All(Enumerable.Range(0, 499), row => Assert.Equal((0.8 * y[row]) + u[row], mean[row], 0.04));
        Assert.Equal(0.16449, high[7] - mean[7], 1e-4);
    }

    [Theory]
    [InlineData("next(y) = 0.8*y - u + w", "SDPC0259")]
    [InlineData("next(y) = 0.8*y + u + 1.5*w", "SDPC0256")] // The band then covers 73%.
    public void AnotherPlantIsNotGoodEnough(string other, string id)
    {
        Call call = Run("check", Recorded(other), "--against", PathOf("other.csv"));
        Assert.Contains($"other.csv: warning {id}", call.Error, StringComparison.Ordinal);
        Assert.DoesNotContain("good enough", call.Out, StringComparison.Ordinal);
    }

    [Fact]
    public void WrongCallsAreRefused()
    {
        string path = Recorded("next(y) = 0.8*y + u + w");
        Run("check", path, "--csv", PathOf("out.csv")).AssertRefused(2, "SDPC0110", "--against");
        Run("check", path, "--against", PathOf("other.csv"), "--csv", PathOf("other.csv")).AssertRefused(2, "SDPC0115");
        Run("check", Sample("reactor.sdpc"), "--against", PathOf("other.csv")).AssertRefused(2, "SDPC0112");
        Run("check", path, "--against", Write("u,y\n1,2\n2,3\n", "short.csv")).AssertRefused(1, "SDPC0220", "Too few rows to judge by");
    }

    [Fact]
    public void CheckGivesTheDelaysAndTheFirstEnforcedSteps()
    {
        // Three steps on, the input moves x by a thousandth of what it does a step later.
        JsonNode result = Ask("check", Write("""
            problem Late
            input u
            state x
            disturbance w ~ normal(0, 0.1)
            model { next(x) = 0.5*x + 0.001*prev(u, 2) + prev(u, 3) + w }
            horizon 8
            minimize x^2 + u^2
            subject to { -5 <= u <= 5; P(x <= 1) >= 0.9 }
            """));
        Assert.Equal((3, 0, 4), (result.Number("delays/0/steps"), result.Number("enforced/0/from"), result.Number("enforced/1/from")));
    }

    private string Recorded(string otherPlant)
    {
        string path = Write(Problems.Logged());
        Ask("record", path, "--steps", "1000", "--output", PathOf("log.csv"));
        Ask("record", Write(Problems.Logged(plant: otherPlant), "other.sdpc"), "--steps", "500", "--seed", "2", "--output", PathOf("other.csv"));
        return path;
    }
}
