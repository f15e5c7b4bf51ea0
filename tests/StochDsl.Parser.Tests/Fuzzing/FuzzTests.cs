using Xunit.Abstractions;

namespace StochDsl.Parser.Tests;

public class FuzzTests(ITestOutputHelper output)
{
    // The samples leave parts of the language out.
    private static readonly string[] Others =
    [
        Files.Model.With(
            "param p = 0.9", "param r[2] = [1, 2] per step", "const v = 1..20", "random b ~ gamma(2, p) once", "disturbance w = b*uniform(-1, 1)^2/100",
            "initial x ~ normal(r, covariance = [1, p; p, 2])", "initial prev(u) = b", "terminal (x - r)'*[2 p; p 1]^2*(x - r)")
            .Subject("P(-v[k + 1] <= x <= 9*r) >= p soft 1e3", "mean(y) == p for k in N", "prev(u) - i <= u <= 2 for i in 1..2"),
        Files.Model.With("known d", "model { next(x) = x/(1 + d^2) + d*u; y = x[1] }", "initial d = 2", "initial prev(d) = 1")
            .Subject("P(y <= 3*d) >= 0.9", "-d <= u <= exp(d)"),
        Files.Recorded.With(
            "disturbance w[2] ~ beta(2, 3, -1, 1)",
            "data \"a\", \"b\" {\nlag 2\nrows 1..99\ncolumn y = [\"a\", 2]\nfeedthrough\ntime \"t\" in mm:ss\nmissing -9999, [1 2]\nestimate likelihood\nintegral 0.1\nhankel 50\nsegment 5\nrank 9\nslack l1 1e5\n}"),
    ];

    [Fact]
    public void DamagedFilesGiveAProblemOrDiagnostics()
    {
        int count = int.TryParse(Environment.GetEnvironmentVariable("STOCHDSL_FUZZ"), out int asked) ? asked : 1000;
        Assert.All(Others, file => file.Checked());
        var mutator = new Mutator([.. Files.SampleNames.Select(Files.Sample), .. Others, .. Others, .. Others]);
        List<string> faults = [];
        int accepted = 0;
        for (int seed = 0; seed < count; seed++)
        {
            string text = mutator.Mutate(seed);
            Exception? fault = Record.Exception(() => accepted += Check(text) ? 1 : 0);
            if (fault is not null)
            {
                faults.Add($"Seed {seed}: {fault}\n{text}");
            }
        }

        Assert.True(faults.Count == 0, $"{faults.Count} faults.\n{string.Join('\n', faults.Take(10))}");
        output.WriteLine($"{count} inputs, {accepted} accepted");
        Assert.InRange(accepted, count / 20, count);
    }

    private static bool Check(string text)
    {
        ParseResult result = ProblemParser.Parse(text);
        Assert.Equal(result.Problem is null, result.Diagnostics.Any(diagnostic => diagnostic.Severity == Severity.Error));
        foreach (Diagnostic diagnostic in result.Diagnostics)
        {
            Assert.False(diagnostic.Id == "SDPC0099" || diagnostic.Message.Any(char.IsControl), diagnostic.Message);
            Assert.InRange(diagnostic.Position.Offset + diagnostic.Position.Length, diagnostic.Position.Offset, text.Length);
            Assert.True(diagnostic.Position is { Line: > 0, Column: > 0 }, diagnostic.Message);
        }

        // An editor asks about files in any condition.
        foreach (Declaration declared in result.Declarations)
        {
            Assert.Equal(declared.Name == "N" ? declared.Kind : declared.Name, Editing.NameAt(text, declared.Position.Offset + 1)?.Name);
            Assert.NotNull(Editing.WordsAt(text, declared.Position.Offset + declared.Position.Length));
        }

        if (result.Problem is not null)
        {
            Invariants.Check(result.Problem);
        }

        return result.Problem is not null;
    }
}
