using StochDsl.Parser;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Simulation;

/// <summary>A problem file has a mistake, or its plant cannot be recorded or simulated. The message gives place, cause and remedy.</summary>
public sealed class SimulationException : Exception
{
    internal SimulationException(string file, IReadOnlyList<Diagnostic> errors)
        : base(string.Join(Environment.NewLine, errors.Select(error => Describe(file, error)))) => Diagnostic = errors[0];

    /// <summary>The number of the first diagnostic, such as <c>SDPC0140</c>.</summary>
    public string Id => Diagnostic.Id;

    internal Diagnostic Diagnostic { get; }

    /// <summary>The run in which it happened, if in one.</summary>
    internal long? Run { get; init; }

    /// <summary>A diagnostic as a compiler would print it.</summary>
    internal static string Describe(string file, Diagnostic found) =>
        $"{new Place(file, found.Position.Line, found.Position.Column)}: {(found.Severity == Severity.Error ? "error" : "warning")} {found.Id}: {found.Message}";
}
