using StochDsl.Generator.Slopes;
using StochDsl.Generator.Stages;
using StochDsl.Parser.Problems;
using static StochDsl.Generator.Emit.CodeWriter;

namespace StochDsl.Generator.Emit;

/// <summary>Writes the values and the slopes of a model's nonlinear equations. What they share is computed once.</summary>
internal sealed class CurveEmitter(CodeWriter code, StageProgram program, PrivateMembers members)
{
    private const string Inputs = "ReadOnlySpan<double> p, int k, ReadOnlySpan<double> sizes";

    private readonly Problem problem = program.Problem;
    private readonly StageLayout layout = program.Layout;

    public void Emit()
    {
        if (problem is not { IsNonlinear: true, Model: { } model })
        {
            return;
        }

        if (model.Any(equation => !equation.IsIntegrated))
        {
            Method(new("void", "Define", $"{Inputs}, ReadOnlySpan<double> c, Span<double> a, Span<double> s"), EmitDefine);
        }

        if (program.Flow is FlowProgram flow)
        {
            Method(
                new("void", "Hold", $"int phase, {Inputs}, ReadOnlySpan<double> s, Span<double> h"),
                method => EachPhase(flow, phase => EmitHold(method, phase)));
            code.Gap();
            code.Line("// x holds the continuous signals, in the order of their rates.");
            Method(
                new("void", "Rates", "int phase, ReadOnlySpan<double> x, ReadOnlySpan<double> h, Span<double> rates, Span<double> slopes"),
                method => EachPhase(flow, phase => EmitRates(method, flow, phase)),
                startsParagraph: false);
        }
    }

    private void Method(Signature method, Action<Signature> body, bool startsParagraph = true)
    {
        if (startsParagraph)
        {
            code.Gap();
        }

        code.Line("[MethodImpl(MethodImplOptions.AggressiveOptimization)]");
        code.Block($"public override {method.Result} {method.Name}({method.Parameters})", () => body(method));
    }

    private void EachPhase(FlowProgram flow, Action<PhaseProgram> body)
    {
        if (flow.Phases is [PhaseProgram only])
        {
            body(only);
            return;
        }

        for (int i = 0; i < flow.Phases.Length; i++)
        {
            PhaseProgram phase = flow.Phases[i];
            code.Block($"if (phase == {Number(i)})", () => body(phase));
        }
    }

    private string NameOf(Atom atom) => layout.NameOf(layout.SlotOf(atom));

    private string? InStage(Scalar leaf) => leaf.Operation switch
    {
        Operation.Signal => $"s[{Number(layout.SlotOf(leaf.Atom))}]",
        Operation.Size => $"sizes[{Number(layout.SlotOf(leaf.Atom))}]",
        _ => null,
    };

    private void EmitDefine(Signature method)
    {
        Dictionary<Equation, Scalar[]> curves = problem.Model!.Where(equation => equation.Rest is not null)
            .ToDictionary(equation => equation, ValueAndSlopes);
        ScalarWriter scalars = new(code, members, method, curves.Values.SelectMany(formulas => formulas), InStage);
        for (int row = 0, entry = 0; row < problem.Model!.Count; entry += layout.Equalities[row++].Length)
        {
            Equation equation = problem.Model[row];
            string target = $"s[{Number(layout.FirstDefined + row)}]";
            string name = NameOf(equation.Target);
            if (curves.TryGetValue(equation, out Scalar[]? formulas))
            {
                scalars.Body.Add($"{target} = {scalars[formulas[0]]}; // {name}");
                for (int i = 1; i < formulas.Length; i++)
                {
                    string by = NameOf(equation.Value.Terms[i - 1].Atom);
                    scalars.Body.Add($"a[{Number(entry + i - 1)}] = {scalars[formulas[i]]}; // ∂{name}/∂{by}");
                }
            }
            else if (!equation.IsIntegrated)
            {
                IEnumerable<string> products = layout.Equalities[row].Select((slot, i) => $" + s[{Number(slot)}] * a[{Number(entry + i)}]");
                scalars.Body.Add($"{target} = c[{Number(row)}]{string.Concat(products)}; // {name}");
            }
        }

        scalars.Body.End();
    }

    /// <summary>The equation's value, then its slope in each of its terms.</summary>
    private Scalar[] ValueAndSlopes(Equation equation)
    {
        Expressions build = program.Expressions;
        Scalar rest = build.Share(equation.Rest!);
        Scalar value = equation.Value.Terms.Aggregate(
            build.Share(equation.Value.Constant),
            (sum, term) => build.Add(sum, build.Multiply(build.Share(term.Coefficient), build.Signal(term.Atom))));
        IEnumerable<Scalar> slopes =
            equation.Value.Terms.Select(term => build.Add(build.Share(term.Coefficient), program.Derivatives.Of(rest, term.Atom)));
        return [build.Add(value, rest), .. slopes];
    }

    private void EmitHold(Signature method, PhaseProgram phase)
    {
        ScalarWriter scalars = new(code, members, method, phase.Held, InStage);
        for (int i = 0; i < phase.Held.Length; i++)
        {
            string names = string.Join(", ", Equation.AtomsIn(phase.Held[i]).Select(NameOf).OrderBy(name => name, StringComparer.Ordinal));
            scalars.Body.Add($"h[{Number(i)}] = {scalars[phase.Held[i]]};{(names.Length > 0 ? " // of " + names : "")}");
        }

        scalars.Body.End();
    }

    private void EmitRates(Signature method, FlowProgram flow, PhaseProgram phase)
    {
        Dictionary<Scalar, int> held =
            phase.Held.Select((part, place) => (part, place)).ToDictionary(pair => pair.part, pair => pair.place);
        string? Given(Scalar part) => held.TryGetValue(part, out int place) ? $"h[{Number(place)}]"
            : part.Operation == Operation.Signal ? $"x[{Number(Array.IndexOf(flow.Columns, part.Atom))}]"
            : null;

        ScalarWriter scalars = new(code, members, method, [.. phase.Rates, .. phase.Slopes], Given);
        for (int row = 0; row < phase.Rates.Length; row++)
        {
            scalars.Body.Add($"rates[{Number(row)}] = {scalars[phase.Rates[row]]}; // der({NameOf(flow.Columns[row])})");
        }

        int entry = 0;
        for (int row = 0; row < phase.Rates.Length; row++)
        {
            foreach (int column in flow.Pattern[row])
            {
                string remark = $"∂der({NameOf(flow.Columns[row])})/∂{NameOf(flow.Columns[column])}";
                scalars.Body.Add($"slopes[{Number(entry)}] = {scalars[phase.Slopes[entry++]]}; // {remark}");
            }
        }

        scalars.Body.End();
    }
}
