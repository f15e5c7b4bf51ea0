using System.Text;
using System.Text.Json.Nodes;

namespace StochDsl.Cli.Tests.Commands;

public sealed class RunTests : Workspace
{
    /// <summary>The best inputs are u = r - x - d(next), where x(next) = x + u, and v = prev(v).</summary>
    private const string Follower = """
        problem Follower
        input u[1], v
        state x[1]
        known d
        param r = 0
        param weight = 1
        model { next(x) = x + u }
        horizon 1
        minimize weight*(v - prev(v))^2
        terminal (x + d - r)^2
        subject to { -9 <= u <= 9; 1 <= v <= 5 }
        """;

    [Fact]
    public void EachLineIsAStep()
    {
        JsonNode[] answers = Answers(
            """{"x": [1], "d": 2, "v": 3}""",
            """{"x": [0], "d": [2, 5], "r": 4}""",
            """{"x": [0], "d": 0, "u": null}""",
            """{"x": null, "d": 0, "u": [1]}""");
        Assert.Equal(["optimal", "optimal", "optimal", "bad_measurement"], answers.Select(answer => answer.Text("status")));
        Assert.Equal([-3, -1, 4, 3], answers.Select(answer => Math.Round(answer.Number("input/u/0"), 6)));
        Assert.All(answers, answer => Assert.Equal(3, answer.Number("input/v"), 1e-6));
        Assert.Equal(["status", "input"], answers[0].Members());
    }

    [Theory]
    [InlineData("", "not valid JSON")]
    [InlineData("""{"x": [NaN]}""", "not valid JSON at column 8")]
    [InlineData("[1]", "no JSON object")]
    [InlineData("""{"r": 7, "y": 1}""", "'y' is no measured signal, input or param. The names are: u, v, x, d, r, weight")]
    [InlineData("""{"r": 7, "x": 1}""", "takes an array of 1 number")]
    [InlineData("""{"r": 7, "d": "2,5"}""", "d must be a number, not '2,5'")]
    [InlineData("""{"r": 7, "r": 8}""", "given twice")]
    [InlineData("""{"r": null}""", "r must be a number")]
    [InlineData("""{"r": [1, 2]}""", "r takes 1 value")]
    [InlineData("""{"r": 7, "weight": -1, "v": 2, "d": [0, 3]}""", "refused")]
    [InlineData("""{"r": 7, "u": [1e999]}""", "too large")]
    [InlineData("""{"\ud800": 1}""", "not valid text")]
    public void ABadLineIsAnsweredWithTheInputInForceAndChangesNothing(string line, string words)
    {
        const string good = """{"x": [2], "d": 0}""";
        JsonNode[] answers = Answers(line, """{"x": [1], "d": 0, "v": 4}""", line, good);
        Assert.Equal(["error", "optimal", "error", "optimal"], answers.Select(answer => answer.Text("status")));
        Assert.StartsWith("Line 3: ", answers[2].Text("message"), StringComparison.Ordinal);
        Assert.Contains(words, answers[2].Text("message"), StringComparison.Ordinal);
        Assert.Equal(["status", "message"], answers[0].Members());
        Assert.Equal(answers[1].At("input").ToJsonString(), answers[2].At("input").ToJsonString());
        Assert.Equal((-2, 4), (Math.Round(answers[3].Number("input/u/0"), 6), Math.Round(answers[3].Number("input/v"), 6)));
    }

    [Theory]
    [InlineData("\"OFF\"")]
    [InlineData("\"on\"")]
    [InlineData("false")]
    public void AWordFromASensorIsAMissingReading(string word) =>
        Assert.Equal("bad_measurement", Answers("""{"x": [1], "d": 0}""", $$"""{"x": [{{word}}], "d": 0}""")[1].Text("status"));

    [Fact]
    public void NumbersInQuotesBooleansAndWordsAreRead()
    {
        JsonNode[] answers = Answers("""{"x": ["2.5"], "d": true, "r": "ON"}""", """{"x": ["unavailable"], "d": false}""");
        Assert.Equal(1 - 2.5 - 1, answers[0].Number("input/u/0"), 1e-6);
        Assert.Equal("bad_measurement", answers[1].Text("status"));
    }

    [Fact]
    public void RefusedLinesAreNamedOnStandardErrorEverMoreRarely()
    {
        StandardInput = string.Concat(Enumerable.Repeat("nonsense\n", 40));
        string[] warnings = Run("run", Write(Follower)).Error.Split('\n', StringSplitOptions.RemoveEmptyEntries);
        Assert.Equal("1 2 3 4 5 6 7 8 16 32", string.Join(' ', warnings.Select(line => line.Split("SDPC0136: Line ")[1].Split(' ')[0])));
    }

    [Fact]
    public void AStandardErrorThatCannotBeWrittenStopsNoLoop()
    {
        using MemoryStream answers = new();
        using FullDisk error = new();
        Cli.Commands.Host host = new(TextWriter.Null, error)
        {
            OpenInput = () => new MemoryStream([.. "nonsense\n{\"x\": [1], \"d\": 0}\n"u8]),
            OpenOutput = () => answers,
            CacheFolder = Cache,
        };
        Assert.Equal(0, (int)Cli.Commands.Tool.Run(["run", Write(Follower + "\nsample 1 s")], host));
        Assert.Contains("optimal", Encoding.UTF8.GetString(answers.ToArray()), StringComparison.Ordinal);
    }

    [Fact]
    public void ManualHoldsUntilItIsSaidAgain()
    {
        JsonNode[] answers = Answers(
            """{"x": [1], "d": 0, "manual": ["u"]}""",
            """{"x": [1], "d": 0, "u": [3], "manual": ["u"]}""",
            """{"x": [4], "d": 0}""",
            """{"x": [7], "d": 0, "manual": ["w"]}""",
            """{"x": [7], "d": 0, "manual": "u"}""",
            """{"x": [7], "d": 0, "manual": []}""");
        Assert.Contains("not yet known", answers[0].Text("message"), StringComparison.Ordinal);
        Assert.Contains("no input 'w'", answers[3].Text("message"), StringComparison.Ordinal);
        Assert.Contains("takes a list", answers[4].Text("message"), StringComparison.Ordinal);
        Assert.Equal([3, 3, 3, 3, -7], answers.Skip(1).Select(answer => Math.Round(answer.Number("input/u/0"), 6)));
    }

    [Fact]
    public void AnAnswerHasItsAlertsAndSimulateCountsThem()
    {
        string file = Write("""
            problem Drain
            input u
            state x
            disturbance w ~ normal(0, 0.01)
            model { next(x) = x + u + w }
            initial x = 100
            horizon 3
            minimize u^2
            subject to { -1 <= u <= 1; P(x <= 5) >= 0.9 }
            """);
        StandardInput = "{\"x\": 100}\n";
        JsonNode answer = JsonNode.Parse(Run("run", file).Out)!;
        Assert.Equal("""[{"kind":"limit_out_of_reach","signal":"x"}]""", answer.At("alerts").ToJsonString());

        JsonNode result = Ask("simulate", file, "--steps", "7", "--runs", "3");
        Assert.Equal("""[{"kind":"limit_out_of_reach","signal":"x","steps":21,"runs":3}]""", result.At("alerts").ToJsonString());
    }

    private JsonNode[] Answers(params string[] lines)
    {
        StandardInput = string.Concat(lines.Select(line => line + "\n"));
        Call call = Run("run", Write(Follower));
        Assert.True(call.Code == 0, call.Error);
        return [.. call.Out.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonNode.Parse(line)!)];
    }

    private sealed class FullDisk : TextWriter
    {
        public override Encoding Encoding => Encoding.UTF8;

        public override void Write(char value) => throw new IOException("No space left on device");
    }
}
