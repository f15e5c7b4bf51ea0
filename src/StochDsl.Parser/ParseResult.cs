namespace StochDsl.Parser;

/// <param name="Problem">Null if, and only if, one of the diagnostics is an error.</param>
/// <param name="Diagnostics">In the order of the file.</param>
public sealed record ParseResult(Problem? Problem, IReadOnlyList<Diagnostic> Diagnostics)
{
    /// <summary>The names that the file declares, also where it has errors.</summary>
    public IEnumerable<Declaration> Declarations { get; init; } = [];
}
