using System.Text.Json;
using StochDsl.Cli.Output;
using StochDsl.Parser.Problems;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Outcomes.Checking;

/// <param name="Memory">The values that the controller remembers between steps.</param>
/// <param name="Terms">The random terms of a plan.</param>
internal sealed record ProblemSizes(int Inputs, int Outputs, int States, int Known, int Disturbances, int Params, int Constraints, int Horizon, int Memory, int Terms)
{
    public static ProblemSizes Of(Problem problem, Type controller)
    {
        int Count(SignalKind kind) => problem.Signals.Count(signal => signal.Kind == kind && !signal.IsHidden);
        int Constant(string name) => (int)controller.GetField(name)!.GetRawConstantValue()!;
        int constraints = problem.Constraints.Count(constraint => !constraint.IsImplied) + problem.EitherOrs.Count + problem.Dwells.Count;
        return new ProblemSizes(
            Count(SignalKind.Input), Count(SignalKind.Output), Count(SignalKind.State), Count(SignalKind.Known), Count(SignalKind.Disturbance),
            problem.Params.Count, constraints, problem.Horizon, Constant("StateCount"), Constant("TermCount"));
    }

    public IEnumerable<(string Name, string Value)> Facts()
    {
        static string List(params (int Count, string Noun)[] items) => string.Join(", ", items.Where(item => item.Count > 0).Select(item => Wording.Count(item.Count, item.Noun)));
        yield return ("Signals", List((Inputs, "input"), (Outputs, "output"), (States, "state"), (Known, "known signal"), (Disturbances, "disturbance")));
        yield return ("Plan", List((Horizon, "step"), (Terms, "random term"), (Memory, "remembered value"), (Constraints, "constraint"), (Params, "param")));
    }

    public void Write(Utf8JsonWriter json) => json.Object("sizes", () =>
    {
        json.WriteNumber("inputs", Inputs);
        json.WriteNumber("outputs", Outputs);
        json.WriteNumber("states", States);
        json.WriteNumber("disturbances", Disturbances);
        json.WriteNumber("params", Params);
        json.WriteNumber("constraints", Constraints);
        json.WriteNumber("horizon", Horizon);
        json.WriteNumber("memory", Memory);
        json.WriteNumber("terms", Terms);
        json.WriteNumber("known", Known);
    });
}
