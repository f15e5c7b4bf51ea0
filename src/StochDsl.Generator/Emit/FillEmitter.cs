using StochDsl.Generator.Stages;
using StochDsl.Parser.Problems;
using static StochDsl.Generator.Emit.CodeWriter;

namespace StochDsl.Generator.Emit;

/// <summary>Writes the methods that fill the patterns with values from the model, the recording and the params.</summary>
internal sealed class FillEmitter(CodeWriter code, StageProgram program)
{
    private const string Inputs = "ReadOnlySpan<double> p, int k";

    /// <summary>More numbers than this for one span are copied from a table, which compiles many times faster than assignments.</summary>
    private const int MostAssignedNumbers = 64;

    private readonly Problem problem = program.Problem;
    private readonly StageLayout layout = program.Layout;
    private readonly PrivateMembers members = new(code.Cancellation);

    public void Emit()
    {
        if (problem.Model is not null)
        {
            code.Gap();
            code.Block("private readonly double[] model =", EmitModel, "[", "];");
        }

        Method(new("void", "FillEqualities", "ReadOnlySpan<double> learned, Span<double> a"), _ => EmitEqualities());
        EmitFactors();
        Method(new("void", "FillConstants", $"ReadOnlySpan<double> learned, {Inputs}, Span<double> c"), EmitConstants);
        Method(new("double", "FillCost", $"{Inputs}, Span<double> quadratic, Span<double> linear"), method =>
        {
            code.Block($"if (k < {Number(problem.Horizon)})", () => EmitCost(method, problem.StageCost));
            code.Block("else", () => EmitCost(method, problem.TerminalCost));
        });
        if (problem.TerminalCost.Lqr > 0)
        {
            Method(new("double", "FillStageCost", $"{Inputs}, Span<double> quadratic, Span<double> linear"), method => EmitCost(method, problem.StageCost));
        }

        Method(new("void", "FillCones", $"{Inputs}, Span<double> g, Span<BoundValues> bounds"), EmitCones);
        Method(new("void", "FillRandomness", $"{Inputs}, Span<double> coefficients, Span<double> shapes"), EmitRandomness);
        Method(new("string?", "Check", Inputs), EmitChecks);
        new CurveEmitter(code, program, members).Emit();
        members.WriteTo(code);
    }

    private static void Write(ScalarWriter scalars, IEnumerable<Entry> entries)
    {
        foreach ((string span, int index, Scalar value, string remark) in entries)
        {
            scalars.Body.Add($"{span}[{Number(index)}] = {scalars[value]};{(remark.Length > 0 ? " // " + remark : "")}");
        }
    }

    private void Method(Signature method, Action<Signature> body)
    {
        code.Gap();
        code.Block($"public override {method.Result} {method.Name}({method.Parameters})", () => body(method));
    }

    /// <summary>Writes the entries that are best copied from a table, and gives those that are still to be assigned.</summary>
    private List<Entry> CopyNumbers(IEnumerable<Entry> entries)
    {
        List<Entry> rest = [];
        foreach (IGrouping<string, Entry> span in entries.Where(entry => !entry.Value.Is(0)).GroupBy(entry => entry.Span))
        {
            List<Entry> numbers = [.. span.Where(entry => entry.Value.IsNumber)];
            bool copied = numbers.Count > MostAssignedNumbers;
            rest.AddRange(span.Where(entry => !(copied && entry.Value.IsNumber)));
            if (copied)
            {
                double[] table = new double[numbers.Max(entry => entry.Index) + 1];
                numbers.ForEach(entry => table[entry.Index] = entry.Value.Value);
                code.Line($"new ReadOnlySpan<double>({members.Table(span.Key, table)}).CopyTo({span.Key});");
            }
        }

        return rest;
    }

    private void Assign(Signature method, IEnumerable<Entry> entries, Scalar? result = null)
    {
        List<Entry> rest = CopyNumbers(entries);
        ScalarWriter scalars = new(code, members, method, rest.Select(entry => entry.Value).Append(result ?? Scalar.Zero));
        Write(scalars, rest);
        string? returned = result is null ? null : scalars[result];
        scalars.Body.End();
        code.Lines(returned is null ? [] : [$"return {returned};"]);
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

    private void EmitFactors()
    {
        Entry[] varying =
        [
            .. (problem.Model ?? []).SelectMany(equation => equation.Value.Terms.Select(term => (equation.Target, Term: term)))
                .Select((at, entry) => new Entry("a", entry, at.Term.Coefficient, $"{layout.NameOf(layout.SlotOf(at.Term.Atom))} in {layout.NameOf(layout.SlotOf(at.Target))}"))
                .Where(entry => !entry.Value.IsNumber),
        ];
        if (varying.Length > 0)
        {
            Method(new("void", "FillFactors", $"{Inputs}, Span<double> a"), method => Assign(method, varying));
        }
    }

    private void EmitConstants(Signature method)
    {
        if (problem.Model is null)
        {
            code.Line("learned.CopyTo(c);");
            return;
        }

        Assign(method, problem.Model.Select((equation, row) => new Entry("c", row, equation.Value.Constant, layout.NameOf(layout.FirstDefined + row))));
    }

    private void EmitCost(Signature method, Quadratic cost)
    {
        IEnumerable<Entry> quadratic =
            from product in cost.Products
            let place = program.PlaceOf(product)
            select new Entry("quadratic", Array.BinarySearch(program.Products, place), product.Coefficient, $"{layout.NameOf(place.Left)} * {layout.NameOf(place.Right)}");
        IEnumerable<Entry> linear =
            from term in cost.Rest.Terms
            let slot = layout.SlotOf(term.Atom)
            select new Entry("linear", slot, term.Coefficient, layout.NameOf(slot));
        Assign(method, quadratic.Concat(linear), cost.Rest.Constant);
    }

    private void EmitCones(Signature method)
    {
        Scalar[] ValuesOf(int constraint, Bound bound) =>
        [
            bound.Lower ?? Scalar.Number(double.NegativeInfinity), bound.Upper ?? Scalar.Number(double.PositiveInfinity), bound.Risk, problem.Constraints[constraint].Price ?? Scalar.Zero,
        ];
        Scalar[][] values = [.. program.Bounds.Select(bound => ValuesOf(bound.Constraint, bound.Bound))];
        (int Bound, LinearTerm Term)[] terms = [.. program.Bounds.SelectMany((bound, i) => bound.Bound.Terms.Select(term => (i, term)))];
        List<Entry> rest = CopyNumbers(terms.Select((at, entry) => new Entry("g", entry, at.Term.Coefficient, layout.NameOf(layout.SlotOf(at.Term.Atom)))));
        ILookup<int, Entry> entriesOf = rest.ToLookup(entry => terms[entry.Index].Bound);
        ScalarWriter scalars = new(code, members, method, values.SelectMany(four => four).Concat(rest.Select(entry => entry.Value)));
        for (int i = 0; i < values.Length; i++)
        {
            int constraint = program.Bounds[i].Constraint;
            if (i == 0 || constraint != program.Bounds[i - 1].Constraint)
            {
                scalars.Body.Add("");
                scalars.Body.Add("// " + Remark(problem.Constraints[constraint].Text));
            }

            Write(scalars, entriesOf[i]);
            string Optional(string name, Scalar value) => value.Is(0) ? "" : $", {name}: {scalars[value]}";
            scalars.Body.Add($"bounds[{Number(i)}] = new({scalars[values[i][0]]}, {scalars[values[i][1]]}{Optional("Risk", values[i][2])}{Optional("Price", values[i][3])});");
        }

        scalars.Body.End();
    }

    private void EmitRandomness(Signature method)
    {
        string[] names = [.. problem.Disturbances.Select(disturbance => problem.Signals[disturbance.Signal].Name), .. program.Initial.Select(value => "initial " + layout.NameOf(value.Slot))];
        Assign(method, program.Polynomials
            .SelectMany((polynomial, i) => polynomial.Monomials.Select(monomial => (monomial.Coefficient, Remark: Describe(names[i], monomial))))
            .Select((monomial, i) => new Entry("coefficients", i, monomial.Coefficient, monomial.Remark))
            .Concat(problem.Sources.SelectMany(source => new[] { source.ShapeA, source.ShapeB }).Select((shape, i) => new Entry("shapes", i, shape, ""))));

        static string Describe(string name, Monomial monomial) =>
            monomial.Sources.Count == 0 ? name : $"{name} on source {string.Join(" * ", monomial.Sources.Select(Number))}";
    }

    private void EmitChecks(Signature method)
    {
        ScalarWriter scalars = new(code, members, method, problem.Requirements.Select(requirement => requirement.Value));
        foreach (Requirement requirement in problem.Requirements)
        {
            string steps = $"k >= {Number(requirement.FirstStep)} && k <= {Number(requirement.LastStep)}";
            scalars.Body.Add($"if ({steps} && !({scalars[requirement.Value]} {(requirement.Strict ? ">" : ">=")} 0)) return {Quote(requirement.Message)};");
        }

        scalars.Body.End();
        code.Line("return null;");
    }

    /// <summary>The value of one place in a span that a method fills.</summary>
    private readonly record struct Entry(string Span, int Index, Scalar Value, string Remark);
}
