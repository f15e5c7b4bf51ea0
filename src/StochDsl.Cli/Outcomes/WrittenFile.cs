using System.Text.Json;
using StochDsl.Cli.Output;

namespace StochDsl.Cli.Outcomes;

/// <summary>The outcome of a command whose result went to a file.</summary>
/// <param name="Advice">What to do next.</param>
internal sealed record WrittenFile(string Path, string Advice = "") : IOutcome
{
    public void Print(Screen screen) => screen.Line($"Wrote {Path}. {Advice}".TrimEnd());

    public void WriteMembers(Utf8JsonWriter json) => json.WriteString("output", Path);
}
