using StochDsl.Generator.Stages;
using StochDsl.Parser.Problems;
using static StochDsl.Generator.Emit.CodeWriter;

namespace StochDsl.Generator.Emit;

/// <summary>Writes the methods that fill the patterns with values from the model, the recording and the params.</summary>
internal sealed class FillEmitter(CodeWriter code, StageProgram program)
{
    private const string Inputs = "ReadOnlySpan<double> p, int k";

    private readonly Problem problem = program.Problem;
    private readonly StageLayout layout = program.Layout;

    public void Emit()
    {
        if (problem.Model is not null)
        {
            code.Gap();
            code.Block("private readonly double[] model =", EmitModel, "[", "];");
        }

        Method("void FillEqualities(ReadOnlySpan<double> learned, Span<double> a)", EmitEqualities);
        Method($"void FillConstants(ReadOnlySpan<double> learned, {Inputs}, Span<double> c)", EmitConstants);
        Method($"double FillCost({Inputs}, Span<double> quadratic, Span<double> linear)", () =>
        {
            code.Block($"if (k < {Number(problem.Horizon)})", () => EmitCost(problem.StageCost));
            code.Block("else", () => EmitCost(problem.TerminalCost));
        });
        Method($"void FillCones({Inputs}, Span<double> g, Span<BoundValues> bounds)", EmitCones);
        Method($"void FillRandomness({Inputs}, Span<double> coefficients, Span<double> shapes)", EmitRandomness);
        Method($"string? Check({Inputs})", EmitChecks);
    }

    private void Method(string signature, Action body)
    {
        code.Gap();
        code.Block("public override " + signature, body);
    }

    private void Assign(IEnumerable<(string Target, Scalar Value, string Remark)> assignments)
    {
        var all = assignments.Where(assignment => !assignment.Value.Is(0)).ToList();
        ScalarWriter scalars = new(code, all.Select(assignment => assignment.Value));
        foreach ((string target, Scalar value, string remark) in all)
        {
            code.Line($"{target}{scalars[value]};{(remark.Length > 0 ? " // " + remark : "")}");
        }
    }

    private void EmitModel()
    {
        foreach (Equation equation in problem.Model!.Where(equation => equation.Value.Terms.Count > 0))
        {
            code.Wrapped("", equation.Value.Terms.Select(term => Number(term.Coefficient.Value)), ", ", $", // {layout.NameOf(layout.SlotOf(equation.Target))}");
        }
    }

    private void EmitEqualities()
    {
        int regressors = layout.RegressorCount, width = layout.Equalities.FirstOrDefault()?.Length ?? 0;
        if (problem.Model is not null || width == regressors)
        {
            code.Line(problem.Model is null ? "learned.CopyTo(a);" : "new ReadOnlySpan<double>(model).CopyTo(a);");
            return;
        }

        code.Block($"for (int output = 0; output < {Number(layout.Equalities.Length)}; output++)", () =>
        {
            code.Line($"learned.Slice({Number(regressors)} * output, {Number(regressors)}).CopyTo(a.Slice({Number(width)} * output));");
            code.Line($"a[{Number(width)} * output + {Number(regressors)}] = 1.0; // The estimated disturbance adds to its output.");
        });
    }

    private void EmitConstants()
    {
        if (problem.Model is null)
        {
            code.Line("learned.CopyTo(c);");
            return;
        }

        Assign(problem.Model.Select((equation, row) => ($"c[{Number(row)}] = ", equation.Value.Constant, layout.NameOf(layout.FirstDefined + row))));
    }

    private void EmitCost(Quadratic cost)
    {
        Assign(
        [
            .. from product in cost.Products
               let place = program.PlaceOf(product)
               select ($"quadratic[{Number(Array.BinarySearch(program.Products, place))}] = ", product.Coefficient, $"{layout.NameOf(place.Left)} * {layout.NameOf(place.Right)}"),
            .. from term in cost.Rest.Terms
               let slot = layout.SlotOf(term.Atom)
               select ($"linear[{Number(slot)}] = ", term.Coefficient, layout.NameOf(slot)),
            ("return ", cost.Rest.Constant, ""),
        ]);
        if (cost.Rest.Constant.Is(0))
        {
            code.Line("return 0.0;");
        }
    }

    private void EmitCones()
    {
        Scalar[] ValuesOf(int constraint, Bound bound) =>
        [
            bound.Lower ?? Scalar.Number(double.NegativeInfinity), bound.Upper ?? Scalar.Number(double.PositiveInfinity), bound.Risk, problem.Constraints[constraint].Price ?? Scalar.Zero,
        ];
        Scalar[][] values = [.. program.Bounds.Select(bound => ValuesOf(bound.Constraint, bound.Bound))];
        ScalarWriter scalars = new(code, values.SelectMany(four => four).Concat(program.Bounds.SelectMany(bound => bound.Bound.Terms).Select(term => term.Coefficient)));
        for (int i = 0, entry = 0; i < values.Length; i++)
        {
            (int constraint, Bound bound) = program.Bounds[i];
            if (i == 0 || constraint != program.Bounds[i - 1].Constraint)
            {
                code.Gap();
                code.Line("// " + Remark(problem.Constraints[constraint].Text));
            }

            foreach (LinearTerm term in bound.Terms)
            {
                code.Line($"g[{Number(entry++)}] = {scalars[term.Coefficient]}; // {layout.NameOf(layout.SlotOf(term.Atom))}");
            }

            string Optional(string name, Scalar value) => value.Is(0) ? "" : $", {name}: {scalars[value]}";
            code.Line($"bounds[{Number(i)}] = new({scalars[values[i][0]]}, {scalars[values[i][1]]}{Optional("Risk", values[i][2])}{Optional("Price", values[i][3])});");
        }
    }

    private void EmitRandomness()
    {
        string[] names = [.. problem.Disturbances.Select(disturbance => problem.Signals[disturbance.Signal].Name), .. program.Initial.Select(value => "initial " + layout.NameOf(value.Slot))];
        Assign(program.Polynomials
            .SelectMany((polynomial, i) => polynomial.Monomials.Select(monomial => (monomial.Coefficient, Remark: Describe(names[i], monomial))))
            .Select((monomial, i) => ($"coefficients[{Number(i)}] = ", monomial.Coefficient, monomial.Remark))
            .Concat(problem.Sources.SelectMany(source => new[] { source.ShapeA, source.ShapeB }).Select((shape, i) => ($"shapes[{Number(i)}] = ", shape, ""))));

        static string Describe(string name, Monomial monomial) =>
            monomial.Sources.Count == 0 ? name : $"{name} on source {string.Join(" * ", monomial.Sources.Select(Number))}";
    }

    private void EmitChecks()
    {
        ScalarWriter scalars = new(code, problem.Requirements.Select(requirement => requirement.Value));
        foreach (Requirement requirement in problem.Requirements)
        {
            string steps = $"k is >= {Number(requirement.FirstStep)} and <= {Number(requirement.LastStep)}";
            code.Line($"if ({steps} && !({scalars[requirement.Value]} {(requirement.Strict ? ">" : ">=")} 0)) return {Quote(requirement.Message)};");
        }

        code.Line("return null;");
    }
}
