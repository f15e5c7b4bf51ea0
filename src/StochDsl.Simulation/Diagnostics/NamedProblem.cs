using StochDsl.Parser;
using StochDsl.Parser.Problems;

namespace StochDsl.Simulation.Diagnostics;

/// <summary>A problem, and what messages call its file.</summary>
internal sealed record NamedProblem(string File, Problem Problem)
{
    /// <summary>Where the truth of a simulation is written.</summary>
    public Position PlantPosition => Problem.Plant?.Position ?? Problem.Position;

    /// <param name="position">The default stands for the whole file.</param>
    public static Diagnostic Warning(Trouble trouble, Position position, string message) => new($"SDPC0{(int)trouble}", Severity.Warning, message, position);

    public SimulationException Error(Trouble trouble, Position position, string message, long? run = null) =>
        new(File, [Warning(trouble, position, message) with { Severity = Severity.Error }]) { Run = run };
}
