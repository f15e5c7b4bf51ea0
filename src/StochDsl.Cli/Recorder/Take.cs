using System.Text.Json;
using StochDsl.Cli.Commands;
using StochDsl.Cli.Output;

namespace StochDsl.Cli.Recorder;

/// <summary>A recording that has passed its test.</summary>
/// <param name="Order">The order of excitation that it was tested for.</param>
internal sealed record Take(string Path, MemoryStream Content, int Rows, IReadOnlyList<string> Columns, int Order, int Attempts) : IOutcome
{
    public void Print(Screen screen) => screen.Facts(
    [
        ("Wrote", $"{Path}, {Words.Count(Rows, "row")}"),
        ("Columns", string.Join(", ", Columns)),
        ("Excitation", $"of order {Order} or more, as is needed{(Attempts > 1 ? $", at attempt {Attempts}" : "")}"),
    ]);

    public void WriteMembers(Utf8JsonWriter json)
    {
        json.WriteString("output", Path);
        json.WriteNumber("rows", Rows);
        json.WriteNumber("order", Order);
        json.WriteNumber("attempts", Attempts);
    }
}
