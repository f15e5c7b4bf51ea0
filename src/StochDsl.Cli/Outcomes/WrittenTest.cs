using System.Text.Json;
using StochDsl.Cli.Output;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Recordings.Text;
using StochDsl.Simulation.Recorder;

namespace StochDsl.Cli.Outcomes;

/// <summary>A plant test, as <c>design</c> tells it.</summary>
internal sealed record WrittenTest(string Path, PlantTest Test, SampleTime? Sample) : IOutcome
{
    public static void Write(PlantTest test, TextWriter writer)
    {
        writer.Row(test.Names.Select(Csv.Text));
        test.Rows.ForEach(row => writer.Row(row.Select(value => Csv.Number(value))));
    }

    public void Print(Screen screen)
    {
        string duration = Sample is null ? "" : $", which take {Format.Duration(Test.Rows.Count * Sample.Seconds, 3)}";
        screen.Facts([("Wrote", $"{Path}, {Wording.Count(Test.Rows.Count, "row")}{duration}"), ("Holds", $"{Test.Holds} for each input")]);
        screen.Table(new Grid(
            ["input", "lowest", "highest"],
            [.. Test.Names.Select((name, i) =>
                (string[])[name, Format.Figure(Test.Rows.Min(row => row[i])), Format.Figure(Test.Rows.Max(row => row[i]))])]));
        screen.Line();
        screen.Line("Apply a row a step, and log all signals. " +
            "Nothing here keeps the outputs within their limits: watch them, or lower --amplitude.");
    }

    public void WriteMembers(Utf8JsonWriter json)
    {
        json.WriteString("output", Path);
        json.WriteNumber("rows", Test.Rows.Count);
        json.WriteNumber("holds", Test.Holds);
    }
}
