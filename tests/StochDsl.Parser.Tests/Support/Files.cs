using StochDsl.Tests;

namespace StochDsl.Parser.Tests;

/// <summary>Problem files for tests: the samples, and small ones that differ from a sound file in a few lines.</summary>
internal static class Files
{
    public const string Model = """
        problem Test
        input u
        state x[2]
        output y
        disturbance w ~ normal(0, 0.1)
        model { next(x) = [0.9, 0.1; 0, 0.8]*x + [0; 1]*u + [1; 0]*w; y = x[1] }
        horizon 10
        minimize y^2 + u^2
        """;

    public const string Recorded = """
        problem Test
        input u
        output y[2]
        disturbance w[2] ~ normal(0, 0.1)
        data { lag 2 }
        horizon 10
        minimize y'*y + u^2
        """;

    public static string[] SampleNames =>
        [.. CaseFiles.All.Where(file => file.EndsWith(".sdpc", StringComparison.Ordinal)).Select(file => Path.GetFileNameWithoutExtension(file)).Order(StringComparer.Ordinal)];

    public static string Read(string path) => File.ReadAllText(Path.Combine(AppContext.BaseDirectory, path));

    public static string Sample(string name) => File.ReadAllText(CaseFiles.PathOf(name + ".sdpc"));

    /// <summary>Adds lines. One that starts like a statement of which the file has its only one takes its place.</summary>
    public static string With(this string file, params string[] lines)
    {
        List<string> all = [.. file.Split('\n')];
        var replaced = new HashSet<string>();
        foreach (string line in lines)
        {
            string keyword = line.Replace("‸", "").Split(' ')[0];
            int at = replaced.Add(keyword) ? all.FindIndex(old => old.StartsWith(keyword + " ", StringComparison.Ordinal)) : -1;
            if (at >= 0 && keyword is "problem" or "input" or "output" or "state" or "disturbance" or "model" or "data" or "horizon" or "minimize")
            {
                all[at] = line;
            }
            else
            {
                all.Add(line);
            }
        }

        return string.Join('\n', all);
    }

    public static string Subject(this string file, params string[] constraints) => file.With($"subject to {{\n{string.Join('\n', constraints)}\n}}");

    /// <summary>The problem of a file that must have no diagnostic at all.</summary>
    public static Problem Checked(this string file)
    {
        ParseResult result = ProblemParser.Parse(file);
        Assert.Empty(result.Diagnostics);
        Invariants.Check(result.Problem!);
        return result.Problem!;
    }
}
