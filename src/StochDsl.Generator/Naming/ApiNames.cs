using System.Globalization;
using StochDsl.Parser.Problems;

namespace StochDsl.Generator.Naming;

/// <summary>
/// The names that an app's code uses. The lists of reserved names must never grow, since that would rename a released member;
/// a member that the runtime gains later is hidden by the generated one instead.
/// </summary>
internal sealed class ApiNames
{
    private static readonly string[] Generated =
        ["Horizon", "Input", "InputCount", "Measurement", "MeasurementCount", "NamedPlan", "Plan", "Reset", "SetAppliedInput", "StateCount", "Step", "TermCount"];

    private static readonly string[] OfController =
    [
        "AlreadyBroken", "Bridged", "GetConeProgram", "GetParam", "GetStepProgram", "InputNames", "Iterations", "LastDisturbance", "Learn",
        "MaxIterations", "MeasurementNames", "SetParam", "Solve", "Solver", "TimeBudget", "Warnings",
    ];

    private static readonly string[] OfRecord = ["Clone", "Deconstruct", "EqualityContract", "PrintMembers"];

    private static readonly string[] OfPlan = ["Bounds", "Cost", "GetPolicy", "Horizon", "Item", "NamedPlan", "Sample", "Signals", "Status"];

    public ApiNames(Problem problem, string rootNamespace)
    {
        Class = ClassOf(problem, rootNamespace);
        Identifiers members = new([Class, .. Generated, .. OfController]);
        Params = [.. problem.Params.Select(param => members.Take(Identifiers.Pascal(param.Name)))];
        Previews = [.. problem.Signals.Select(signal => signal.Kind == SignalKind.Known ? members.Take("Preview" + Pascal(signal)) : "")];
        FromModel = members.Take("FromModel");
        string[] signals = [.. problem.Signals.TakeWhile(signal => !signal.IsHidden).Select(Pascal)];
        string[] Within(params string[] reserved) => [.. signals.Select(new Identifiers(reserved).Take)];
        (Inputs, Measurements, Planned) = (Within(["Input", .. OfRecord]), Within(["Measurement", .. OfRecord]), Within(OfPlan));
    }

    public string Class { get; }

    public string[] Params { get; }

    /// <summary>By the index of the signal, as are the two below.</summary>
    public string[] Inputs { get; }

    public string[] Measurements { get; }

    public string[] Planned { get; }

    /// <summary>The method that previews each known signal.</summary>
    public string[] Previews { get; }

    /// <summary>The method that makes a controller of a saved model.</summary>
    public string FromModel { get; }

    public static string ClassOf(Problem problem, string rootNamespace) => new Identifiers([.. Generated, .. NeededIn(rootNamespace)]).Take(Identifiers.Pascal(problem.Name));

    private static string Pascal(Signal signal) => Identifiers.Pascal(signal.BaseName) + signal.Component?.ToString(CultureInfo.InvariantCulture);

    /// <summary>The namespaces inside this one that a class of the same name would hide.</summary>
    private static string[] NeededIn(string rootNamespace) => rootNamespace switch
    {
        "" => ["Microsoft", "StochDsl", "System"],
        "StochDsl" => ["Runtime"],
        _ => [],
    };
}
