using StochDsl.Generator.Naming;
using StochDsl.Generator.Stages;
using StochDsl.Parser.Problems;
using static StochDsl.Generator.Emit.CodeWriter;

namespace StochDsl.Generator.Emit;

/// <summary>Writes the typed class that an app uses. It names other types in full, so no type or alias of the user's can hide one.</summary>
internal sealed class ApiEmitter(CodeWriter code, StageProgram program, ApiNames names)
{
    private const string Runtime = "global::StochDsl.Runtime";

    private readonly Problem problem = program.Problem;
    private readonly int[] inputs = [.. Enumerable.Range(0, program.Problem.Signals.Count).Where(signal => program.Problem.Signals[signal] is { Kind: SignalKind.Input, IsHidden: false })];
    private readonly int[] measured = [.. program.Layout.Measured.Select(slot => program.Layout.Slots[slot].Signal)];

    private int[] Outputs => [.. measured.Where(signal => problem.Signals[signal].Kind != SignalKind.Disturbance)];

    private int[] Recorded => [.. measured.Except(Outputs)];

    public void Emit(string formulation)
    {
        code.Summary($"The controller of problem <c>{problem.Name}</c>.");
        code.Block($"public sealed partial class {names.Class} : {Runtime}.{(problem.Recorded is null ? "Controller" : "DataController")}",
            () =>
        {
            Constant("N: the steps of a plan are 0..N-1.", "Horizon", problem.Horizon);
            Constant("The length of an input span.", "InputCount", inputs.Length);
            Constant("The length of a measurement span.", "MeasurementCount", measured.Length);
            Constant("The values that the controller remembers between steps.", "StateCount", program.Layout.States);
            Constant("The random terms of a plan.", "TermCount", program.TermsAtStep[problem.Horizon]);
            EmitConstructors(formulation);
            code.Summary("The newest plan.");
            code.Line("public override NamedPlan Plan { get; }");
            EmitParams();
            EmitStep();
            EmitPreviews();
            EmitHistory();
            EmitTypes();
        });
    }

    /// <summary>A second public constructor would make calls ambiguous that a release compiled, such as one with null.</summary>
    private void EmitConstructors(string formulation)
    {
        void Constructor(string access, string parameter, string argument)
        {
            code.Line($"{access} {names.Class}({parameter})");
            code.Line($"    : base(new {Runtime}.Generated.{formulation}(){argument}) => Plan = new NamedPlan(this);");
        }

        code.Summary(problem.Recorded is null
            ? "Prepares a controller. Its steps allocate nothing."
            : "Learns the plant from a recording and prepares a controller. Its steps allocate nothing.");
        Constructor("public", problem.Recorded is null ? "" : $"{Runtime}.Recording recording",
            problem.Recorded is null ? "" : ", recording");
        if (problem.Recorded is not null)
        {
            code.Gap();
            Constructor("private", $"{Runtime}.IdentifiedModel model", ", model");
            code.Summary("Prepares a controller with a model that was learned before. One for other signals or another sample time is refused.");
            code.Line($"public static {names.Class} {names.FromModel}({Runtime}.IdentifiedModel model) => new(model);");
        }
    }

    private void Constant(string summary, string name, int value)
    {
        code.Summary(summary);
        code.Line($"public const int {name} = {Number(value)};");
    }

    private void EmitParams()
    {
        for (int i = 0; i < problem.Params.Count; i++)
        {
            Param param = problem.Params[i];
            (string index, bool scalar) = (Number(i), param.IsScalar && !param.PerStep);
            string shape = param.PerStep ? $": {Number(param.Size)} for each step 0..N, step by step, or one step's for all" : scalar ? "" : $": {Number(param.Size)} values";
            code.Summary($"The param <c>{param.Name}</c>{shape}. An invalid value is refused with an exception, and the old one stays.");
            code.Block($"public {(scalar ? "double" : "global::System.ReadOnlySpan<double>")} {names.Params[i]}", () =>
            {
                code.Line($"get => GetParam({index}){(scalar ? "[0]" : "")};");
                code.Line($"set => SetParam({index}, {(scalar ? "[value]" : "value")});");
            });
        }
    }

    private IEnumerable<string> Read(string record, int[] signals) =>
        signals.Select(signal => $"{record}.{names.Measurements[signal]}{(problem.Signals[signal].Kind == SignalKind.Disturbance ? " ?? double.NaN" : "")}");

    private string Unrecorded(string record) => string.Join(" && ", Recorded.Select(signal => $"{record}.{names.Measurements[signal]} is null"));

    private void EmitStep()
    {
        code.Summary("Takes a measurement and gives the input to apply: finite and within the actuator limits, whatever the status.");

        // Optimised at once, its helpers are inlined, and the constructor can compile it whole.
        code.Line("[global::System.Runtime.CompilerServices.MethodImpl(global::System.Runtime.CompilerServices.MethodImplOptions.AggressiveOptimization)]");
        code.Block($"public {Runtime}.StepResult<Input> Step(in Measurement measured)", () =>
        {
            code.Line("global::System.Span<double> input = stackalloc double[InputCount];");
            if (Recorded.Length > 0)
            {
                code.Line($"{Runtime}.SolveStatus status = {Unrecorded("measured")}");
                code.Wrapped("    ? Step([", Read("measured", Outputs), ", ", "], input)");
            }

            code.Wrapped(Recorded.Length > 0 ? "    : Step([" : $"{Runtime}.SolveStatus status = Step([", Read("measured", measured), ", ", "], input);");
            code.Wrapped("return new(new Input(", inputs.Select((_, i) => $"input[{Number(i)}]"), ", ", "), status, Bridged, AlreadyBroken);");
        });
        code.Summary("Says which input the plant really got after the newest step. Before the first step, it says which input has been held.");
        code.Wrapped("public void SetAppliedInput(in Input input) => base.SetAppliedInput([", inputs.Select(signal => $"input.{names.Inputs[signal]}"), ", ", "]);");
    }

    private void EmitPreviews()
    {
        foreach (int signal in measured.Where(signal => problem.Signals[signal].Kind == SignalKind.Known))
        {
            code.Summary($"Gives the next step the values of <c>{problem.Signals[signal].Name}</c> that follow the measured one. Past their end the last is held.");
            code.Line($"public void {names.Previews[signal]}(global::System.ReadOnlySpan<double> following) => base.SetPreview({Quote(problem.Signals[signal].Name)}, following);");
        }
    }

    private void EmitHistory()
    {
        code.Summary("Starts from the true history: earlier measurements, oldest first, and the input applied after each. The next step follows the last.");
        code.Block("public void Reset(global::System.ReadOnlySpan<Measurement> measurements, global::System.ReadOnlySpan<Input> inputs)", () =>
        {
            code.Line("global::System.Collections.Generic.List<double> measured = [], applied = [];");

            // Roslyn 4.14 rejects a foreach over a span under C# 12 and .NET 10.
            code.Block("foreach (Measurement row in measurements.ToArray())", () =>
            {
                if (Recorded.Length > 0)
                {
                    code.Wrapped($"if ({Unrecorded("measurements[^1]")}) measured.AddRange(new double[] {{ ", Read("row", Outputs), ", ", " });");
                }

                code.Wrapped($"{(Recorded.Length > 0 ? "else " : "")}measured.AddRange(new double[] {{ ", Read("row", measured), ", ", " });");
            });
            code.Block("foreach (Input row in inputs.ToArray())", () => code.Wrapped("applied.AddRange(new double[] { ", inputs.Select(signal => $"row.{names.Inputs[signal]}"), ", ", " });"));
            code.Line("base.Reset(measured.ToArray(), applied.ToArray());");
        });
    }

    private void EmitTypes()
    {
        string when = problem.Data is { Feedthrough: true } ? "The outputs of the step before" : "What is measured at a step";
        code.Summary($"{when}.{(Recorded.Length > 0 ? " The disturbances are those of the step before; left out, they are estimated." : "")}");
        IEnumerable<string> fields = Outputs.Select(signal => $"double {names.Measurements[signal]}").Concat(Recorded.Select(signal => $"double? {names.Measurements[signal]} = null"));
        code.Wrapped("public readonly record struct Measurement(", fields, ", ", ");");
        code.Summary("What is applied at a step.");
        code.Wrapped("public readonly record struct Input(", inputs.Select(signal => $"double {names.Inputs[signal]}"), ", ", ");");
        code.Summary("A plan with a property for each signal.");
        code.Block($"public sealed class NamedPlan : {Runtime}.Plan", () =>
        {
            code.Line($"internal NamedPlan({Runtime}.Controller controller) : base(controller) {{ }}");
            for (int signal = 0; signal < problem.Signals.Count && !problem.Signals[signal].IsHidden; signal++)
            {
                code.Summary($"<c>{problem.Signals[signal].Name}</c>");
                code.Line($"public {Runtime}.SignalPlan {names.Planned[signal]} => Signals[{Number(signal)}];");
            }
        });
    }
}
