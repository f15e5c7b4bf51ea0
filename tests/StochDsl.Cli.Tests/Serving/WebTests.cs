using System.Text.Json.Nodes;

namespace StochDsl.Cli.Tests.Serving;

public sealed class WebTests : ServeRig
{
    private const string NewTarget = """{"target": 21}""";

    [Fact]
    public async Task ThisMachineMayReadButOnlyTheTokenChanges()
    {
        await ServeAsync();
        foreach (string route in (string[])["/", "/api/status", "/api/charts", "/metrics", "/health"])
        {
            Assert.Equal(200, (await RequestAsync(route, headers: null)).Code);
            Assert.Equal(401, (await RequestAsync(route, null, "Host: plant.example")).Code);
            Assert.Equal(401, (await RequestAsync(route, null, "X-Forwarded-For: 192.0.2.1")).Code);
            Assert.Equal(200, (await RequestAsync(route, null, "Host: plant.example", $"Authorization: Bearer {Token}")).Code);
        }

        Assert.Equal(401, (await RequestAsync("/api/params", NewTarget, headers: null)).Code);
        Assert.Equal(401, (await RequestAsync("/api/params", NewTarget, $"Authorization: Bearer {Token[..^1]}")).Code);
        Assert.Equal(20, (await StatusAsync()).Number("params/target"));
        Assert.DoesNotContain(Token, Log, StringComparison.Ordinal);
        Assert.True(OperatingSystem.IsWindows()
            || File.GetUnixFileMode(PathOf("service/token")) == (UnixFileMode.UserRead | UnixFileMode.UserWrite));
    }

    [Theory]
    [InlineData("Origin: http://other.example")]
    [InlineData("Origin: null")]
    [InlineData("Sec-Fetch-Site: cross-site")]
    [InlineData("Sec-Fetch-Site: same-site")]
    public async Task AnotherSitesPageGetsNothingEvenWithTheToken(string header)
    {
        await ServeAsync();
        Assert.Equal(403, (await RequestAsync("/api/status", null, header)).Code);
        Assert.Equal(403, (await RequestAsync("/api/params", NewTarget, header, $"Authorization: Bearer {Token}")).Code);
    }

    [Fact]
    public async Task ABadRequestSaysWhyAndChangesNothing()
    {
        await ServeAsync();
        (string Route, string Body, int Code, string Words)[] requests =
        [
            ("params", """{"target": 21, "top": "warm"}""", 400, "'warm'"),
            ("params", """{"target": 21, "speed": 1}""", 400, "The params are: target, top"),
            ("params", """{"target": 21, "target": 22}""", 400, "Send such as"),
            ("params", """{"target": null}""", 400, "'null'"),
            ("params", """{"target": true}""", 400, "'true'"),
            ("params", """{"target": 1e999}""", 400, "'1e999'"),
            ("params", """{"target": "inf"}""", 400, "refused"),
            ("params", """{"target": []}""", 400, "target"),
            ("params", """{"target": [1, 2]}""", 400, "target"),
            ("params", """{"\ud800": 1}""", 400, "Send such as"),
            ("params", "[21]", 400, "Send such as"),
            ("params", "", 400, "not valid JSON"),
            ("params", NewTarget + new string(' ', 300_000), 413, "256 KiB"),
            ("mode", """{"mode": "manual"}""", 400, "shadow"),
            ("mode", """{"mode": 1}""", 400, "shadow"),
            ("mode", """{"mode": "auto"}""", 409, "stays in shadow"),
            ("manual", """{"manual": ["x"]}""", 400, "The inputs are: u"),
            ("manual", """{"manual": "u"}""", 400, "Send such as"),
            ("status", "{}", 405, "GET"),
            ("nothing", "{}", 404, "no such route"),
        ];
        foreach ((string route, string body, int code, string words) in requests)
        {
            (int Code, string Text) answer = await RequestAsync($"/api/{route}", body);
            Assert.Contains(words, JsonNode.Parse(answer.Text)!.Text("error"), StringComparison.Ordinal);
            Assert.Equal(code, answer.Code);
        }

        Assert.Equal(20, (await StatusAsync()).Number("params/target"));
        Assert.False(Directory.Exists(PathOf("service/journal")));
    }

    [Fact]
    public async Task StatusChartsAndMetricsShowTheLoop()
    {
        await ServeSteppingAsync();
        JsonNode status = await StatusAsync();
        Assert.Equal(20 - 18 - 0.5, status.Number("input/u"), 1e-6);
        Assert.Equal((18, 0, 0.9), (status.Number("measured/x"), status.Number("applied/u"), status.Number("promises/0/promised")));

        JsonArray charts = JsonNode.Parse((await RequestAsync("/api/charts")).Text)!.At("charts").AsArray();
        Assert.Equal(["x: now 18; at most 30.5", "u: now 0; from -100 to 100", "d: now 0.5"],
            charts.Select(chart => $"{chart!["signal"]}: {chart["note"]}"));

        string[] metrics = (await RequestAsync("/metrics")).Text.Split('\n');
        Assert.Contains("stochdsl_measured{signal=\"x\"} 18", metrics);
        Assert.Contains("stochdsl_auto 0", metrics);
    }

    [Fact]
    public async Task ASecondServiceIsToldWhatItCannotHave()
    {
        await ServeAsync();
        Call Second() => Run("serve", PathOf("problem.sdpc"), "--settings", Write(Settings.ToJsonString(), "second.json"));
        Second().AssertRefused(1, "SDPC0125", "Another service");
        Settings["folder"] = "other";
        Settings["listen"] = Address;
        Second().AssertRefused(1, "SDPC0127", "Choose another address or port");
    }
}
