using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Text;

namespace StochDsl.Generator.Tests.Rigs;

/// <param name="text">Null for a file that cannot be read.</param>
internal sealed class ProblemFile(string path, string? text) : AdditionalText
{
    public override string Path => path;

    public static ProblemFile Copied(string path) => new(path, File.ReadAllText(System.IO.Path.Combine(AppContext.BaseDirectory, path)));

    /// <summary>One step of x' = x + u that trades effort against the miss, so the best input is (r - x) / 2.</summary>
    public static ProblemFile Halfway(string problem, string u = "u", string x = "x", string r = "r", string? path = null) => new(path ?? problem + ".sdpc", $$"""
        problem {{problem}}
        input {{u}}
        output {{x}}
        param {{r}} = 0
        model {
          next({{x}}) = {{x}} + {{u}}
        }
        horizon 1
        minimize {{u}}^2
        terminal ({{x}} - {{r}})^2
        """);

    public override SourceText? GetText(CancellationToken cancellationToken = default) => text is null ? null : SourceText.From(text);
}
