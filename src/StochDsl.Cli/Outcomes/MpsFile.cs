using System.Text.Json;
using StochDsl.Cli.Output;

namespace StochDsl.Cli.Outcomes;

/// <summary>A program in MPS, as <c>export</c> prints it.</summary>
internal sealed record MpsFile(string Text) : IOutcome
{
    public void Print(Screen screen) => screen.Verbatim(Text.TrimEnd());

    public void WriteMembers(Utf8JsonWriter json)
    {
        json.WriteString("format", "mps");
        json.WriteString("text", Text);
    }
}
