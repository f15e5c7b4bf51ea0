using System.Text.Json;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Output;

namespace StochDsl.Cli.Outcomes.Running;

/// <summary>The end of a conversation. Every message has had its answer, so there is nothing more to say.</summary>
internal sealed record ClosedStream(ExitCode Code = ExitCode.Done) : IOutcome
{
    public void Print(Screen screen)
    {
    }

    public void WriteMembers(Utf8JsonWriter json)
    {
    }
}
