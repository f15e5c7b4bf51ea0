using System.Text.Json.Nodes;

namespace StochDsl.Cli.Tests.Simulation;

public sealed class AdaptingTests : Workspace
{
    private const string Problem = """
        problem Changed
        input u
        output y
        disturbance w ~ residuals
        param gain = 1
        data "log.csv" { adapt }
        plant { next(y) = 0.8*y + 0.2*gain*prev(u, 2) + normal(0, 0.05) }
        horizon 15
        minimize (y - 1)^2 + 0.1*(u - prev(u))^2
        subject to { -3 <= u <= 3 }
        """;

    [Fact]
    public void EachRunAdaptsOnItsOwnWhateverTheThreads()
    {
        string file = Write(Problem);
        Assert.Equal(0, Run("record", file, "--steps", "400", "--output", PathOf("log.csv")).Code);
        JsonNode Simulate(string threads) =>
            Ask("simulate", file, "--set", "gain=4", "--steps", "400", "--runs", "3", "--threads", threads);

        JsonNode alone = Simulate("1");

        Assert.InRange(alone.Number("adaptations"), 3, 12);
        Assert.InRange(alone.Numbers("cost/byStep")[300..].Average(), 0, 0.02);
        Assert.Equal(alone.Numbers("cost/byStep"), Simulate("2").Numbers("cost/byStep"));
    }

    [Fact]
    public void ItCannotGoWithHankel()
    {
        Call call = Run("check", Write(Problem.Replace("{ adapt }", "{ adapt; lag 3; hankel 90 }", StringComparison.Ordinal)));
        Assert.Equal(1, call.Code);
        Assert.Contains("'adapt' replaces a fitted model", call.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void CheckWarnsOfThinMargins()
    {
        JsonNode result =
            Ask("check", Write("problem P\ninput u\nstate x\nmodel { next(x) = 2*x + u }\nhorizon 1\nminimize 0*u^2\nterminal x^2"));

        // With u = -2 x the pole is 2 (1 - g).
        Assert.Equal(1.5, result.Number("margins/0/gain"), 1e-3);
        Assert.Equal("SDPC0134", result.Text("diagnostics/0/id"));
    }
}
