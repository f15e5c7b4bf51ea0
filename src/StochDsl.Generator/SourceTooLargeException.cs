using StochDsl.Parser;
using StochDsl.Parser.Problems;

namespace StochDsl.Generator;

/// <summary>The C# of a problem would keep the compiler busy for minutes, so none is written.</summary>
public sealed class SourceTooLargeException(string message) : Exception(message)
{
    /// <summary>The same as an error at the problem's name.</summary>
    public Diagnostic At(Problem problem) => new("SDPC0102", Severity.Error, Message, problem.Position);
}
