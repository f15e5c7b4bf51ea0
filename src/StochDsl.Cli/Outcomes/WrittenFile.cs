using System.Text.Json;
using StochDsl.Cli.Output;

namespace StochDsl.Cli.Outcomes;

/// <summary>The outcome of a command whose result went to a file.</summary>
internal sealed record WrittenFile(string Path) : IOutcome
{
    public void Print(Screen screen) => screen.Line($"Wrote {Path}.");

    public void WriteMembers(Utf8JsonWriter json) => json.WriteString("output", Path);
}
