using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Simulation.Diagnostics;
using StochDsl.Simulation.Plants;

namespace StochDsl.Simulation.Campaigns;

/// <summary>
/// Whether a controller can be judged by a problem file. The file supplies plant, disturbances, cost and promises, so it may
/// differ from the controller's own in those numbers, but not in what the two must wire to each other.
/// </summary>
internal static class Agreement
{
    /// <exception cref="SimulationException">They differ.</exception>
    public static void Require(NamedProblem file, Controller controller)
    {
        (Problem problem, Layout layout) = (file.Problem, controller.Instance.Layout);
        ProblemStructure structure = layout.Structure;
        string? difference =
            Compare("signals", structure.Signals.Where((signal, i) => i < layout.Declared || signal.Kind != Runtime.SignalKind.Input).Select(signal => Declaration(signal.Kind, signal.Name)),
                problem.Signals.Where(IsShared).Select(signal => Declaration(signal.Kind, signal.Name)))
            ?? Compare("params", structure.Params.Select(param => Shape(param.Name, param.Size, param.PerStep)), problem.Params.Select(param => Shape(param.Name, param.Size, param.PerStep)))
            ?? Compare("unknowns", structure.Unknowns.Select(unknown => unknown.Name), problem.Unknowns.Select(unknown => unknown.Name))
            ?? Compare("horizon", [$"{structure.Horizon}"], [$"{problem.Horizon}"])
            ?? Compare("dynamics", [Dynamics(structure.Data?.Lag, structure.Data?.Feedthrough)], [Dynamics(problem.Data?.Lag, problem.Data?.Feedthrough)])
            ?? Compare("sensors", layout.Sensors.Select(sensor => layout.NameOf(sensor.Slot)), (problem.Sensors ?? []).Select(sensor => Runtime.Contracts.SlotName.Of(problem.Signals[sensor.Atom.Signal].Name, sensor.Atom.Shift)))
            ?? Compare("constraints", structure.Bounds.Where((_, bound) => layout.IsDeclared(bound))
                .Select(bound => structure.Constraints[bound.Constraint]),
                problem.Constraints.SelectMany(constraint => constraint.Bounds.Select(_ => constraint.Text)))
            ?? (layout.Slots.Min(slot => slot.Shift) < -Frame.Of(problem).Depth ? "it looks further back than anything in this file" : null);
        if (difference is not null)
        {
            throw file.Error(Trouble.OtherProblem, problem.Position,
                $"{controller.GetType().Name} was made from another problem: {difference}. Use the controller's own file, or a copy with another 'plant' block.");
        }
    }

    private static bool IsShared(Signal signal) =>
        signal.Kind is not (Parser.Problems.SignalKind.PlantState or Parser.Problems.SignalKind.Total);

    private static string? Compare(string what, IEnumerable<string> ofController, IEnumerable<string> ofFile) =>
        ofController.Append("nothing more").Zip(ofFile.Append("nothing more")).FirstOrDefault(pair => pair.First != pair.Second) is (string own, string written)
            ? $"as to the {what}, it has {own} where this file has {written}"
            : null;

    private static string Declaration(Enum kind, string name) => $"{kind.ToString().ToLowerInvariant()} {name}";

    private static string Shape(string name, int size, bool perStep) => $"{name}{(size == 1 ? "" : $"[{size}]")}{(perStep ? " per step" : "")}";

    private static string Dynamics(int? lag, bool? feedthrough) => lag is null ? "a model" : $"data of lag {lag}{(feedthrough == true ? " with feedthrough" : "")}";
}
