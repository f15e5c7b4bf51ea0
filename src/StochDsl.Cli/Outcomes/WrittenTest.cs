using System.Globalization;
using System.Text.Json;
using StochDsl.Cli.Output;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Recordings.Text;
using StochDsl.Simulation.Recorder;

namespace StochDsl.Cli.Outcomes;

/// <summary>A plant test, as <c>design</c> tells it.</summary>
internal sealed record WrittenTest(string Path, PlantTest Test, SampleTime? Sample) : IOutcome
{
    /// <summary>As a share of an input's largest value. It takes the dust of the arithmetic off its values.</summary>
    private const int Digits = 12;

    public static void Write(PlantTest test, TextWriter writer)
    {
        double[] sizes = [.. test.Names.Select((_, input) => test.Rows.Max(row => Math.Abs(row[input])))];
        string Cell(double value, int input) =>
            Math.Abs(value) < sizes[input] * Math.Pow(10, -Digits)
                ? "0"
                : (value + 0.0).ToString($"G{Digits}", CultureInfo.InvariantCulture);
        writer.Row(test.Names.Select(Csv.Text));
        test.Rows.ForEach(row => writer.Row(row.Select(Cell)));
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
