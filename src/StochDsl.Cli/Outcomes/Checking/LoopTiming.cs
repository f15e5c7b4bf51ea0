using System.Text.Json;
using StochDsl.Cli.Output;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using StochDsl.Runtime.Control;

namespace StochDsl.Cli.Outcomes.Checking;

/// <summary>When the inputs act, and so from which step a closed loop enforces each bound.</summary>
internal sealed record LoopTiming(InputResponse[] Responses, (string Constraint, int Component, int? Step)[] Bounds)
{
    /// <summary>A model of more signals is shown by each input's shortest delay alone.</summary>
    private const int MostOutputs = 12;

    public bool IsLarge { get; } = Responses.DistinctBy(response => response.Output).Count() > MostOutputs;

    public static LoopTiming Of(Problem problem, Controller controller)
    {
        bool IsImplied(string text) => problem.Constraints.Any(constraint => constraint.IsImplied && constraint.Text == text);
        return new LoopTiming(
            Bounds: [.. controller.FindEnforcedSteps().Where(bound => !IsImplied(bound.Constraint))],
            Responses: controller.FindResponses());
    }

    public Grid Delays() => new(
        ["delay in steps", .. Responses.Select(response => response.Input).Distinct()],
        [
            .. from output in Responses.GroupBy(response => IsLarge ? "to any signal" : response.Output)
               select (string[])[output.Key, .. output.GroupBy(response => response.Input).Select(input => input.Min(response => response.Delay) is int delay ? $"{delay}" : "no effect")],
        ]);

    public Grid Enforcement() => new(
        ["constraint", "enforced from step"],
        [.. Bounds.GroupBy(bound => bound.Constraint).Select(bounds => (string[])[bounds.Key, string.Join(", ", Shortened([.. bounds.Select(bound => bound.Step is int step ? $"{step}" : "never")]))])]);

    public void WriteMembers(Utf8JsonWriter json)
    {
        json.Objects("delays", Responses, response =>
        {
            json.WriteString("input", response.Input);
            json.WriteString("output", response.Output);
            json.Number("steps", response.Delay);
        });
        json.Objects("enforced", Bounds, bound =>
        {
            json.WriteString("constraint", bound.Constraint);
            json.WriteNumber("component", bound.Component);
            json.Number("from", bound.Step);
        });
    }

    private static string[] Shortened(string[] steps) => steps.Distinct().Count() == 1 ? steps[..1] : steps;
}
