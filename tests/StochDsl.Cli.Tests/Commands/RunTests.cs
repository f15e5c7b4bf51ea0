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
    [InlineData("""{"r": 7, "d": "2"}""", "d must be a number, not a string")]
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

    private JsonNode[] Answers(params string[] lines)
    {
        StandardInput = string.Concat(lines.Select(line => line + "\n"));
        Call call = Run("run", Write(Follower));
        Assert.True(call.Code == 0, call.Error);
        return [.. call.Out.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonNode.Parse(line)!)];
    }
}
