using System.Text.Json.Nodes;

namespace StochDsl.Cli.Tests.Commands;

/// <summary>The plant is x' = 0.8 x + 0.2 u, for u from 1 to 4. Its sensor reads x², or x itself.</summary>
public sealed class CurveCommandTests : Workspace
{
    [Fact]
    public void CheckAdvisesACurveAndDrawsIt()
    {
        Log("log.csv", seed: 1);
        Call call = Run("check", Problem(""), "--report", PathOf("check.html"));
        string report = File.ReadAllText(PathOf("check.html"));

        Assert.Matches(@"log\.csv: warning SDPC0276: .* Add `curve y` to the data block", call.Error);
        Assert.DoesNotContain("good enough", call.Out, StringComparison.Ordinal);
        Assert.Contains("y, advised", call.Out, StringComparison.Ordinal);
        Assert.Matches(@"<h2>Curves</h2>[\s\S]*local gain over the mean gain[^\n]*<svg", report);
    }

    /// <summary>Between 1 and 4 the slope of x² is 2 to 8, and its mean is 5.</summary>
    [Fact]
    public void AStepResponseThroughACurveHasTheMeanGain()
    {
        Log("log.csv", seed: 1);
        Ask("check", Problem("curve y"), "--report", PathOf("check.html"));

        Assert.Matches(@"after a step of u; settles at (4\.[89]|5\.[01]|5 )", File.ReadAllText(PathOf("check.html")));
    }

    [Fact]
    public void CheckGivesTheLearnedCurveAndTheMeanGain()
    {
        Log("log.csv", seed: 1);
        JsonNode result = Ask("check", Problem("curve y"));
        JsonNode curve = Assert.Single(result.At("recording/curves").AsArray())!;
        double[] at = curve.Numbers("at");

        // From x = √low to √high, the mean of the gain 2x is their sum.
        double meanGain = Math.Sqrt(at[0]) + Math.Sqrt(at[^1]);
        Assert.Empty(result.At("diagnostics").AsArray());
        Assert.Equal(("y", true), (curve.Text("signal"), curve.At("learned").GetValue<bool>()));
        Assert.Equal(meanGain, result.Number("recording/gains/0/gain"), 0.05);
        Assert.All(at.Zip(curve.Numbers("relativeGains")),
            point => Assert.Equal(2 * Math.Sqrt(point.First) / meanGain, point.Second, 0.06));
        Assert.All(at.Zip(curve.Numbers("values")),
            point => Assert.Equal(at[0] + (meanGain * (Math.Sqrt(point.First) - Math.Sqrt(at[0]))), point.Second, 0.05));
    }

    [Fact]
    public void ASavedModelForecastsAnotherLogInTheSensorsUnit()
    {
        Log("log.csv", seed: 1);
        Log("other.csv", seed: 2);
        Ask("learn", Problem("curve y"), "--output", PathOf("model.json"));
        Ask("check", Problem("curve y"), "--model", PathOf("model.json"), "--against", PathOf("other.csv"), "--csv", PathOf("out.csv"));
        double[] y = Column("other.csv", "y"), rows = Column("out.csv", "row"), ahead = Column("out.csv", "ahead");
        double[] mean = Column("out.csv", "y.mean"), low = Column("out.csv", "y.low"), high = Column("out.csv", "y.high");
        double[] read = [.. rows.Zip(ahead, (row, steps) => y[(int)(row + steps) - 1])];

        Assert.InRange(Math.Sqrt(read.Zip(mean, (a, b) => (a - b) * (a - b)).Average()), 0.02, 0.05);
        Assert.InRange(read.Select((value, i) => value >= low[i] && value <= high[i] ? 1.0 : 0).Average(), 0.84, 0.96);
        Run("check", Problem(""), "--model", PathOf("model.json")).AssertRefused(1, "SDPC0232", "lacks `curve y`");
    }

    [Fact]
    public void AProblemWithASwitchIsNotAdvised()
    {
        Log("log.csv", seed: 1, isWhole: true);

        Assert.NotEmpty(Ask("check", Problem("")).At("recording/curves").AsArray());
        Assert.Empty(Ask("check", Problem("", "integer")).At("recording/curves").AsArray());
    }

    [Theory]
    [InlineData(true, false, true)]
    [InlineData(false, false, false)]
    [InlineData(true, true, false)]
    public void NewWritesACurveWhereItHelpsAndIsAllowed(bool isBent, bool isWhole, bool hasCurve)
    {
        Ask("new", PathOf("new.sdpc"), "--data", Log("log.csv", seed: 1, isBent, isWhole), "--inputs", "u", "--outputs", "y");
        JsonNode check = Ask("check", PathOf("new.sdpc"));

        Assert.Equal(hasCurve, File.ReadAllText(PathOf("new.sdpc")).Contains("  curve y ", StringComparison.Ordinal));
        Assert.Equal(hasCurve ? 1 : 0, check.At("recording/curves").AsArray().Count);
        Assert.DoesNotContain(check.At("diagnostics").AsArray(), found => found!.Text("id") == "SDPC0276");
    }

    private string Problem(string settings, string kind = "") => Write($$"""
        problem Bent
        input u {{kind}}
        output y
        disturbance w ~ residuals
        data "log.csv" { {{settings}} }
        horizon 10
        minimize (y - 6)^2 + 10*(u - prev(u))^2
        subject to { 0 <= u <= 5 }
        """);

    private string Log(string name, int seed, bool isBent = true, bool isWhole = false)
    {
        Random random = new(seed);
        List<string> lines = ["u,y"];
        double u = 2, x = 2;
        for (int row = 0; row < 500; row++)
        {
            if (row % 14 == 13)
            {
                u = isWhole ? random.Next(0, 4) : 1 + (3 * random.NextDouble());
            }

            double noise = 0.1 * (random.NextDouble() - 0.5);
            double level = isWhole ? x + 1 : x;
            lines.Add(FormattableString.Invariant($"{u},{(isBent ? level * level : level) + noise}"));
            x = (0.8 * x) + (0.2 * u);
        }

        return Write(string.Join('\n', lines), name);
    }
}
