using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Files;
using StochDsl.Parser;
using StochDsl.Parser.Problems;

namespace StochDsl.Cli.ProblemFiles;

/// <summary>A problem file that has no error.</summary>
internal sealed record ProblemFile(string Path, string Text, Problem Problem)
{
    public static ProblemFile Load(string path, FindingLog log)
    {
        path = FileIdentity.ToRead(path);
        string text = ProblemText.Read(path, log);
        (Problem? problem, IReadOnlyList<Diagnostic> diagnostics) = ProblemParser.Parse(text);
        Finding[] findings = [.. diagnostics.Select(found => Describe(found, path, text))];
        log.Add(findings);
        return new ProblemFile(path, text, problem ?? throw new ToolException(ExitCode.Fault, findings));
    }

    public Finding Describe(Diagnostic found) => Describe(found, Path, Text);

    public Finding Error(Mistake mistake, Position position, string message) => Place(Finding.Error(mistake, Path, message), Text, position);

    public Finding Warning(Mistake mistake, Position position, string message) => Place(Finding.Warning(mistake, Path, message), Text, position);

    /// <summary>The recordings that the file names, as paths from the working folder.</summary>
    public IEnumerable<string> DeclaredRecordings() =>
        from path in Problem.Recorded?.Paths ?? []
        select System.IO.Path.Combine(System.IO.Path.GetDirectoryName(Path) ?? "", path.Replace('\\', System.IO.Path.DirectorySeparatorChar));

    private static Finding Describe(Diagnostic found, string path, string text) => Place(new Finding(found.Id, found.Severity == Severity.Error, found.Message, path), text, found.Position);

    private static Finding Place(Finding finding, string text, Position position) =>
        position == default ? finding : finding with { Line = position.Line, Column = position.Column, Excerpt = Excerpt.Of(text, position) };
}
