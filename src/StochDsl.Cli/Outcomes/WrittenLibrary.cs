using System.Text.Json;
using StochDsl.Cli.Output;

namespace StochDsl.Cli.Outcomes;

/// <summary>What <c>build</c> wrote.</summary>
internal sealed record WrittenLibrary(string Library, string Header, string Module, bool NeedsAvx2) : IOutcome
{
    public void Print(Screen screen)
    {
        screen.Line($"Wrote {Library}, {Header} and {Module}.");
        if (NeedsAvx2)
        {
            screen.Line("It needs a processor with AVX2, as this one has. For an older one, add --portable.");
        }
    }

    public void WriteMembers(Utf8JsonWriter json)
    {
        json.WriteString("library", Library);
        json.WriteString("header", Header);
        json.WriteString("module", Module);
        json.WriteBoolean("needsAvx2", NeedsAvx2);
    }
}
