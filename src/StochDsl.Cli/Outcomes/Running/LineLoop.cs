using System.Text.Json;
using StochDsl.Cli.Output;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using SignalKind = StochDsl.Parser.Problems.SignalKind;

namespace StochDsl.Cli.Outcomes.Running;

/// <summary>A controller that takes each step from a line of JSON, and answers with one.</summary>
internal sealed class LineLoop(Problem problem, Controller controller)
{
    private readonly LineReader reader = new(problem, controller);
    private readonly IGrouping<string, Signal>[] inputs = [.. problem.Signals.Where(signal => signal.Kind == SignalKind.Input).GroupBy(signal => signal.BaseName)];
    private readonly double[] input = [.. controller.InputInForce];
    private long number;

    public string Answer(string text)
    {
        number++;
        Line line;
        try
        {
            line = reader.Read(text);
            if (line.Params.Count > 0)
            {
                controller.SetParams(line.Params);
            }
        }
        catch (Exception fault) when (fault is FormatException or ArgumentException)
        {
            return Write("error", $"Line {number}: {fault.Message}");
        }

        if (line.Applied.Any(value => !double.IsNaN(value)))
        {
            controller.SetAppliedInput([.. line.Applied.Zip(input, (told, given) => double.IsNaN(told) ? given : told)]);
        }

        line.Previews.ForEach(preview => controller.SetPreview(preview.Name, preview.Following));
        return Write(controller.Step(line.Measured, input).Key(), message: null);
    }

    private string Write(string status, string? message) => Json.Text(json =>
    {
        json.WriteString("status", status);
        if (message is not null)
        {
            json.WriteString("message", message);
        }

        json.Object("input", () => WriteInputs(json));
    });

    private void WriteInputs(Utf8JsonWriter json)
    {
        int first = 0;
        foreach (IGrouping<string, Signal> signal in inputs)
        {
            if (signal.First().Component is null)
            {
                json.Number(signal.Key, input[first]);
            }
            else
            {
                json.Numbers(signal.Key, input.AsSpan(first, signal.Count()));
            }

            first += signal.Count();
        }
    }
}
