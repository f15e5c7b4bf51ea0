namespace StochDsl.Cli.Tests.Serving;

public sealed class SettingsTests : Workspace
{
    private const string Problem = """
        problem Pair
        input u[2]
        input relay binary
        state x
        param target = 1
        model { next(x) = x + u[1] + u[2] + relay }
        sample 1 s
        horizon 1
        minimize u[1]^2 + u[2]^2 + (next(x) - target)^2

        """;

    /// <summary>Its folder is a file, so sound settings get as far as that and no further.</summary>
    private const string Sound = """
        {
          "folder": "problem.sdpc", // Comments are allowed.
          "mqtt": { "host": "127.0.0.1", "username": "me", "password": "hunter2" },
          "signals": {
            "x": { "topic": "x" },
            "u[1]": { "command": "u1" }, "u[2]": { "command": "u2" },
            "relay": { "topic": "relay", "command": "relay/set", "fallback": 0 },
          }
        }
        """;

    [Fact]
    public void SoundSettingsAreTaken() => Serve(Sound).AssertRefused(1, "SDPC0127", "serve.json(2,3)");

    [Theory]
    [InlineData("\"hunter2\" }", "\"hunter2\" \"port\": 1 }", "(3,74)", "not valid JSON")]
    [InlineData("\"folder\"", "\"Folder\"", "(2,3)", "takes no 'Folder'. It takes: folder, listen")]
    [InlineData("\"username\": \"me\"", "\"port\": \"hunter2\"", "(3,34)", "mqtt.port must be a whole number from 1 to 65535")]
    [InlineData("\"username\": \"me\",", "", "(3,3)", "mqtt lacks \"username\"")]
    [InlineData("\"username\"", "\"host\"", "(3,34)", "'host' is given twice")]
    [InlineData("127.0.0.1", "mqtt://me:hunter2@127.0.0.1", "(3,13)", "without mqtt://")]
    [InlineData("\"password\"", "\"passwordFile\"", "(3,52)", "there is no such file")]
    [InlineData("\"username\": \"me\"", "\"tls\": { \"ca\": \"problem.sdpc\" }", "(3,43)", "a PEM file")]
    [InlineData("\"x\": {", "\"y\": {", "(5,5)", "It takes: u, u[1], u[2], relay, x, target")]
    [InlineData("\"x\": { \"topic\": \"x\" },", "", "(4,3)", "signals lacks \"x\"")]
    [InlineData("\"topic\": \"x\"", "\"topic\": \"plant/#\"", "(5,12)", "without the wildcards")]
    [InlineData("\"topic\": \"x\"", "\"topic\": \"u1\"", "(5,5)", "carries an input's commands")]
    [InlineData("\"topic\": \"x\"", "\"topic\": \"x\", \"fallback\": 1", "(5,26)", "takes no 'fallback'")]
    [InlineData("\"topic\": \"x\"", "\"topic\": \"x\", \"maxAge\": \"soon\"", "(5,26)", "must be a time")]
    [InlineData("\"u[1]\"", "\"u\"", "(6,5)", "name each component")]
    [InlineData("\"u2\"", "\"u1\"", "(6,44)", "Another input has this topic")]
    [InlineData("\"command\": \"relay/set\",", "", "(7,5)", "lacks \"command\"")]
    [InlineData("\"fallback\": 0", "\"fallback\": 0.5", "(7,58)", "a value that relay can take")]
    [InlineData("// Comments are allowed.", "\"listen\": \"8080\",", "(2,29)", "an address of this machine")]
    [InlineData("// Comments are allowed.", "\"listen\": \"https://127.0.0.1\",", "(2,29)", "goes together with")]
    [InlineData(Sound, "", "(1,1)", "not valid JSON")]
    [InlineData(Sound, "[]", "(1,1)", "an object in braces")]
    public void AMistakeIsNamedWithItsPlaceAndWithoutThePassword(string sound, string wrong, string place, string words)
    {
        Call call = Serve(Sound.Replace(sound, wrong, StringComparison.Ordinal));
        call.AssertRefused(1, "SDPC0126", words);
        Assert.Contains("serve.json" + place, call.Error, StringComparison.Ordinal);
        Assert.DoesNotContain("hunter2", call.Error + call.Out, StringComparison.Ordinal);
    }

    [Fact]
    public void AProblemWithoutASampleTimeIsRefused() =>
        Serve(Sound, Problem.Replace("sample 1 s", "", StringComparison.Ordinal)).AssertRefused(1, "SDPC0127", "sample 10 s");

    [Fact]
    public void AbsentSettingsAreRefused() =>
        Run("serve", Write(Problem), "--settings", PathOf("absent.json")).AssertRefused(1, "SDPC0126", "no such file");

    private Call Serve(string settings, string problem = Problem) =>
        Run("serve", Write(problem), "--settings", Write(settings, "serve.json"), "--json");
}
