using System.Text.Json.Nodes;
using MathNet.Numerics.Statistics;

namespace StochDsl.Cli.Tests.Commands;

public sealed class DesignTests : Workspace
{
    private const string Limits = "0 <= a <= 10; 0 <= b <= 10; 100 <= c <= 200";

    [Fact]
    public void ItKeepsLimitsRatesAndSums()
    {
        JsonNode result = Design(Limits + "; a + b <= 12; -1 <= a - prev(a) <= 1; -0.5 <= c - prev(c) <= 2");
        (double[] a, double[] b, double[] c) = (Column("test.csv", "a"), Column("test.csv", "b"), Column("test.csv", "c"));

        Assert.Equal((400, 400), (result.Number("rows"), a.Length));
        Assert.All(a.Concat(b), value => Assert.InRange(value, 0, 10));
        Assert.All(a.Zip(b), pair => Assert.InRange(pair.First + pair.Second, 0, 12 + 1e-9));
        Assert.All(a.Zip(a.Skip(1)), pair => Assert.InRange(pair.Second - pair.First, -1 - 1e-9, 1 + 1e-9));
        Assert.All(c.Zip(c.Skip(1)), pair => Assert.InRange(pair.Second - pair.First, -0.5 - 1e-9, 2 + 1e-9));
        Assert.InRange(c.Mean(), 145, 155);
        Assert.InRange(c.StandardDeviation(), 1, 50);
    }

    [Fact]
    public void InputsMoveApartAroundWhereTheyStandAndRepeat()
    {
        Design(Limits + " }\ninitial prev(c) = 130\n#", "--amplitude", "20");
        double[][] inputs = [Column("test.csv", "a"), Column("test.csv", "b"), Column("test.csv", "c")];
        string first = File.ReadAllText(PathOf("test.csv"));
        Design(Limits + " }\ninitial prev(c) = 130\n#", "--amplitude", "20");

        Assert.Equal((4, 6, 120, 140), (inputs[0].Min(), inputs[0].Max(), inputs[2].Min(), inputs[2].Max()));
        Assert.All((int[])[0, 1, 2], i => Assert.InRange(Correlation.Pearson(inputs[i], inputs[(i + 1) % 3]), -0.25, 0.25));
        Assert.Equal(first, File.ReadAllText(PathOf("test.csv")));
    }

    [Fact]
    public void AnInputWithoutLimitsIsRefusedAndAShortTestWarnedOf()
    {
        string[] flags = ["--settle", "100", "--steps", "50", "--output", PathOf("test.csv")];

        Run(["design", Problem("0 <= a <= 1; 0 <= b <= 1; c >= 0"), .. flags]).AssertRefused(1, "SDPC0151", "move c");
        Assert.Equal(["problem.sdpc"], Files());
        Assert.Equal("SDPC0135", Ask(["design", Problem(Limits), .. flags]).Text("diagnostics/0/id"));
    }

    /// <summary>Its log does not exist yet.</summary>
    private string Problem(string limits) => Write($$"""
        problem Mixer
        input a, b, c
        output y
        disturbance w ~ residuals
        data "log.csv"
        horizon 10
        minimize y^2 + a^2 + b^2 + c^2
        subject to { {{limits}} }
        """);

    private JsonNode Design(string limits, params string[] flags) =>
        Ask(["design", Problem(limits), "--settle", "30", "--steps", "400", "--output", PathOf("test.csv"), .. flags]);
}
