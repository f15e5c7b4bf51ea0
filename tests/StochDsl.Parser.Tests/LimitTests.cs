namespace StochDsl.Parser.Tests;

public class LimitTests
{
    private static readonly Dictionary<string, (string? Id, Func<string> File)> Cases = new()
    {
        ["large file"] = ("SDPC0090", () => Files.Model + "#" + new string('é', Limits.MaxFileBytes / 2)),
        ["nested parentheses"] = ("SDPC0091", () => Cost(Repeat("(", 50_000) + "u" + Repeat(")", 50_000))),
        ["nested matrices"] = ("SDPC0091", () => Cost(Repeat("[", 50_000) + "u" + Repeat("]", 50_000))),
        ["brackets that only open"] = ("SDPC0091", () => Cost(Repeat("sum(", 50_000))),
        ["nested loops"] = ("SDPC0091", () => Files.Model.Subject("u <= 1 for i in 1" + Lines(5000, i => $", i{i} in 1", ""))),
        ["deepest nesting"] = (null, () => Files.Model.With("param p = 1").With(
            "disturbance w = " + Repeat("0 + 1*-1^-sum(", Limits.MaxNesting - 1) + "p" + Repeat(")", Limits.MaxNesting - 1))),
        ["deepest scalar"] = (null, () => Cost("u^2*(p" + Repeat("*p", Limits.MaxScalarDepth - 1) + ")").With("param p = 1")),
        ["long sum"] = (null, () => Cost("u^2" + Repeat(" + y", 50_000))),
        ["long sum of params"] = (null, () => Cost("u^2" + Repeat(" + p", 20_000)).With("param p = 1")),
        ["many signs and transposes"] = (null, () => Cost(Repeat("-", 50_000) + "u" + Repeat("'", 50_000))),
        ["long product of params"] = ("SDPC0092", () => Cost("u^2" + Repeat("*p", 50_000)).With("param p = 1")),
        ["long chain of consts"] = (null, () => Files.Model.With(Lines(20_000, i => $"const c{i} = c{i + 1} + 1"), "const c20000 = 0")),
        ["long cycle of consts"] = ("SDPC0013", () => Files.Model.With(Lines(5000, i => $"const c{i} = c{(i + 1) % 5000}"))),
        ["consts that double"] = ("SDPC0092", () => Files.Model.With("const c0 = 1", Lines(100, i => $"const c{i + 1} = [c{i}; c{i}]"))),
        ["formulas that double"] = (null, () => Cost("c100*u^2").With("const c0 = cos(k)", Lines(100, i => $"const c{i + 1} = c{i}*c{i}"))),
        ["long name"] = ("SDPC0092", () => Files.Model.With($"const {new string('a', 10_000)} = 1")),
        ["long range"] = ("SDPC0092", () => Files.Model.Subject("u <= i for i in 1..1e18")),
        ["far past"] = ("SDPC0092", () => Cost("prev(prev(u, 200))^2")),
        ["many signals"] = ("SDPC0092", () => Files.Model.With("output y, z[999]")),
        ["many param values"] = ("SDPC0092", () => Files.Model.With("horizon 1000", "param p[1000] = 0 per step")),
        ["many random terms"] = ("SDPC0092", () => Files.Model.With("random xi[40] ~ normal(0, 1)", "disturbance w = sum(xi)^3")),
        ["many large matrices"] = ("SDPC0093", () => Files.Model.With(Lines(1000, i => $"const c{i} = eye(500)"))),
        ["large matrix power"] = ("SDPC0093", () => Files.Model.With("const A = ones(500)^1e9")),
        ["many idle loops"] = ("SDPC0093", () => Files.Model.Subject("u <= 1 for a in 1..1e5, b in 1..1e5, c in 1..0")),
        ["long memory"] = ("SDPC0094", () => Wide(2, 20, 10).With("data { lag 200 }")),
        ["many bounds"] = ("SDPC0094", () => Wide(5, 20, 400)),
        ["large hankel"] = ("SDPC0094", () => Wide(5, 20, 20).With("data { lag 2; hankel 100000 }")),
        ["wide plant"] = (null, () => Wide(6, 20, 100)),
        ["long horizon"] = (null, () => Wide(2, 2, 500)),
        ["large model"] = (null, () => Cost("x'*Q*x").With("state x[200]", "const Q = eye(200) + 0.1", "model { next(x) = Q*x + u + w; y = x[1] }")),
    };

    public static TheoryData<string> Names => [.. Cases.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void ExtremesEndInAnAnswerOnASmallStack(string name)
    {
        (string? id, Func<string> file) = Cases[name];
        ParseResult? result = null;
        var thread = new Thread(() => result = ProblemParser.Parse(file()), maxStackSize: 512 * 1024);
        thread.Start();
        thread.Join();

        Assert.Equal(id is null ? [] : [id], result!.Diagnostics.Select(diagnostic => diagnostic.Id).Distinct());
        Assert.Equal(id is null, result.Problem is not null);
    }

    [Fact]
    public void AFloodOfMistakesIsCutShort()
    {
        IReadOnlyList<Diagnostic> diagnostics = ProblemParser.Parse(Repeat("0.1,0.2,0.3\n", 50_000)).Diagnostics;

        Assert.Equal(Limits.MaxDiagnostics + 1, diagnostics.Count);
        Assert.Equal("SDPC0095", diagnostics[^1].Id);
    }

    [Fact]
    public void CancellationThrows() => Assert.Throws<OperationCanceledException>(() => ProblemParser.Parse(Files.Model, new CancellationToken(canceled: true)));

    private static string Repeat(string text, int count) => string.Concat(Enumerable.Repeat(text, count));

    private static string Lines(int count, Func<int, string> line, string separator = "\n") => string.Join(separator, Enumerable.Range(0, count).Select(line));

    private static string Cost(string cost) => Files.Model.With($"minimize {cost}");

    private static string Wide(int inputs, int outputs, int horizon) => Files.Recorded
        .With($"input u[{inputs}]", $"output y[{outputs}]", $"disturbance w[{outputs}] ~ normal(0, 0.1)", "data { lag 8 }", $"horizon {horizon}", "minimize y'*y + u'*u")
        .Subject("-1 <= u <= 1", "P(-1 <= y <= 1) >= 0.9");
}
