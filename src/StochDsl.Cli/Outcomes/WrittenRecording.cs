using System.Text.Json;
using StochDsl.Cli.Output;
using StochDsl.Runtime.Contracts;
using StochDsl.Simulation.Recorder;

namespace StochDsl.Cli.Outcomes;

/// <summary>A new recording, as <c>record</c> tells it.</summary>
internal sealed record WrittenRecording(string Path, Take Take) : IOutcome
{
    public void Print(Screen screen) => screen.Facts(
    [
        ("Wrote", $"{Path}, {Wording.Count(Take.Rows, "row")}"),
        ("Columns", string.Join(", ", Take.Columns)),
        ("Excitation", $"of order {Take.Order} or more, as is needed{(Take.Attempts > 1 ? $", at attempt {Take.Attempts}" : "")}"),
    ]);

    public void WriteMembers(Utf8JsonWriter json)
    {
        json.WriteString("output", Path);
        json.WriteNumber("rows", Take.Rows);
        json.WriteNumber("order", Take.Order);
        json.WriteNumber("attempts", Take.Attempts);
    }
}
