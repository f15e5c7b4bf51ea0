using System.Text.Json;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Output;
using StochDsl.Parser.Problems;
using StochDsl.Parser.Reduction;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;
using SignalKind = StochDsl.Parser.Problems.SignalKind;

namespace StochDsl.Cli.Outcomes.Running;

/// <summary>A controller that takes each step from a line of JSON, and answers with one.</summary>
internal sealed class LineLoop(Problem problem, Controller controller, FindingLog log)
{
    /// <summary>So many refused lines are each named on standard error. Later ones are at each doubling, so no log fills up.</summary>
    private const int NamedRefusals = 8;

    private readonly LineReader reader = new(problem, controller);
    private readonly Signal[] inputs = [.. problem.Signals.Where(signal => signal.Kind == SignalKind.Input)];
    private readonly double[] input = controller.Loop.InputInForce();
    private readonly Signal[] estimated = [.. problem.Signals.Where(signal => problem.Sensors is not null && signal is { Kind: SignalKind.Output or SignalKind.State, IsHidden: false })];
    private long number, refusals;

    /// <returns>The answer, and whether the line could be used.</returns>
    public (string Text, bool Stepped) Answer(string text)
    {
        number++;
        Line line;
        try
        {
            line = text.Length <= BoundedLines.Longest ? reader.Read(text)
                : throw new FormatException($"It is longer than {BoundedLines.Longest} characters. End each object with a line feed.");
            line = line with { Applied = [.. line.Applied.Select(value => controller.IsMissingCode(value) ? double.NaN : value)] };
            CheckManual(line);
            if (line.Params.Count > 0)
            {
                controller.SetParams(line.Params);
            }
        }
        catch (Exception fault) when (fault is FormatException or ArgumentException)
        {
            WarnOfRefusal(fault.Message);
            return (Write("error", $"Line {number}: {fault.Message}"), false);
        }

        if (line.Applied.Any(value => !double.IsNaN(value)))
        {
            controller.SetAppliedInput([.. line.Applied.Zip(input, (told, given) => double.IsNaN(told) ? given : told)]);
        }

        if (line.Manual is not null)
        {
            controller.SetManual(line.Manual);
        }

        line.Previews.ForEach(preview => controller.SetPreview(preview.Name, preview.Following));
        controller.Adaptation?.AwaitDueModel();
        return (Write(controller.Step(line.Measured, input).Key(), message: null), true);
    }

    private void WarnOfRefusal(string cause)
    {
        refusals++;
        if (refusals <= NamedRefusals || long.IsPow2(refusals))
        {
            string count = refusals < NamedRefusals ? "" : $" {refusals} lines are refused by now, and not all are named here.";
            log.Print(Finding.Warning(Mistake.RefusedLine, "standard input", $"Line {number} is refused, and is no step. {cause}{count}"));
        }
    }

    /// <summary>An input in manual is repeated in every answer, so its value must not be a guess.</summary>
    private void CheckManual(Line line)
    {
        bool[] chosen = new bool[input.Length];
        controller.Choose(line.Manual ?? [], chosen);
        for (int i = 0; i < chosen.Length && !controller.KnowsInput; i++)
        {
            if (chosen[i] && double.IsNaN(line.Applied[i]))
            {
                throw new FormatException($"{inputs[i].Name} is put in manual, but its value is not yet known. Give it in the same line.");
            }
        }
    }

    private string Write(string status, string? message) => Json.Text(json =>
    {
        json.WriteString("status", status);
        if (message is not null)
        {
            json.WriteString("message", message);
        }

        if (message is null && controller.Plan.Status == SolveStatus.Feasible)
        {
            json.Number("gap", controller.Plan.Gap);
        }

        if (controller.KnowsInput)
        {
            Write(json, "input", inputs, input);
        }

        if (controller.GetAlerts().ToArray() is { Length: > 0 } alerts)
        {
            json.Objects("alerts", alerts, alert =>
            {
                json.WriteString("kind", alert.Kind.Key());
                json.WriteString("signal", alert.Signal);
            });
        }

        if (message is null && estimated.Length > 0)
        {
            SignalEstimate[] estimates = [.. estimated.Select(signal => controller.GetEstimate(signal.Name))];
            Write(json, "estimate", estimated, [.. estimates.Select(estimate => estimate.Mean)]);
            Write(json, "std", estimated, [.. estimates.Select(estimate => estimate.Std)]);
        }
    });

    private static void Write(Utf8JsonWriter json, string name, Signal[] signals, double[] values) => json.Object(name, () =>
    {
        foreach (IGrouping<string, (Signal Signal, double Value)> signal in signals.Zip(values).GroupBy(component => component.First.BaseName))
        {
            if (signal.First().Signal.Component is null)
            {
                json.Number(signal.Key, signal.First().Value);
            }
            else
            {
                json.Numbers(signal.Key, [.. signal.Select(component => component.Value)]);
            }
        }
    });
}
