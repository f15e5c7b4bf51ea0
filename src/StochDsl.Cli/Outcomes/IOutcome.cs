using System.Text.Json;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Output;

namespace StochDsl.Cli.Outcomes;

/// <summary>What a command found, for a person or for a program.</summary>
internal interface IOutcome
{
    ExitCode Code => ExitCode.Done;

    void Print(Screen screen);

    /// <summary>Writes members of the one object on standard output.</summary>
    void WriteMembers(Utf8JsonWriter json);
}
