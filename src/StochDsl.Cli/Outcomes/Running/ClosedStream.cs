using System.Text.Json;
using StochDsl.Cli.Output;

namespace StochDsl.Cli.Outcomes.Running;

/// <summary>The end of a loop's input. Every line has had its answer, so there is nothing more to say.</summary>
internal sealed class ClosedStream : IOutcome
{
    public void Print(Screen screen)
    {
    }

    public void WriteMembers(Utf8JsonWriter json)
    {
    }
}
