using StochDsl.Generator.Stages;
using StochDsl.Parser.Problems;
using static StochDsl.Generator.Emit.CodeWriter;

namespace StochDsl.Generator.Emit;

/// <summary>Writes the tables: sizes, slots and sparsity patterns.</summary>
internal sealed class StructureEmitter(CodeWriter code, StageProgram program)
{
    private readonly Problem problem = program.Problem;
    private readonly StageLayout layout = program.Layout;

    public void Emit() => code.Block("private static ProblemStructure Describe() => new()", EmitMembers, close: "};");

    private static string Column(Column column, string name) =>
        $"new({Quote(name)}, {(column.Header is null ? "null, " + Number(column.Number) : Quote(column.Header))})";

    private void EmitMembers()
    {
        code.Line($"Horizon = {Number(problem.Horizon)},");
        List("Signals", problem.Signals.Select(signal => $"new({Quote(signal.Name)}, SignalKind.{signal.Kind})"));
        code.Block("Slots =", EmitSlots, "[", "],");
        List("Measured", layout.Measured.Select(Number), always: true);
        List("TermsAtStep", program.TermsAtStep.Select(Number));
        ILookup<int, int> products = program.Products.ToLookup(place => place.Left, place => place.Right);
        Pattern("Cost", layout.Slots.Select((_, slot) => products[slot]));
        Pattern("Equalities", layout.Equalities);
        Pattern("Cones", program.Bounds.Select(bound => bound.Bound.Terms.Select(term => layout.SlotOf(term.Atom))));
        List("Constraints", problem.Constraints.Select(constraint => Quote(constraint.Text)));
        int[] influenced = layout.InfluencedFrom();
        List("Bounds", program.Bounds.Select(bound => Describe(bound.Constraint, bound.Bound, influenced)));
        List("Params", problem.Params.Select(param => $"new({Quote(param.Name)}, Offset: {Number(param.Offset)}, Size: {Number(param.Size)}, PerStep: {Truth(param.PerStep)})"));
        List("ParamValues", problem.ParamValues.Select(Number));
        EmitRandomness();
        EmitModelFeatures();
        if (problem.Data is Data data)
        {
            EmitData(data);
        }
    }

    private void EmitSlots()
    {
        for (int slot = 0; slot < layout.Slots.Length; slot++)
        {
            code.Line($"new({Number(layout.Slots[slot].Signal)}, {Number(layout.Slots[slot].Shift)}), // s[{Number(slot)}] is {layout.NameOf(slot)}");
        }
    }

    private string Describe(int index, Bound bound, int[] influenced)
    {
        Constraint constraint = problem.Constraints[index];
        string sides = bound.Lower is null ? (bound.Upper is null ? "None" : "Upper") : bound.Upper is null ? "Lower" : "Both";
        int first = bound.Terms.Aggregate(problem.Horizon + 1, (least, term) => Math.Min(least, influenced[layout.SlotOf(term.Atom)]));
        return $"new({Number(index)}, Sides.{sides}, Margin.{constraint.Margin}, FirstStep: {Number(constraint.FirstStep)}, LastStep: {Number(constraint.LastStep)}, " +
            $"InfluencedFrom: {Number(first)}{(constraint.Price is null ? "" : ", Soft: true")})";
    }

    private void EmitRandomness()
    {
        List("Sources", problem.Sources.Select(source => $"new(Family.{source.Family}, Once: {Truth(source.Once)})"));
        int monomials = 0;
        Pattern("Polynomials", [.. program.Polynomials.Select(polynomial => polynomial.Monomials.Select(_ => monomials++).ToArray())]);
        Pattern("Monomials", program.Polynomials.SelectMany(polynomial => polynomial.Monomials).Select(monomial => monomial.Sources));
        List("Residuals", Enumerable.Range(0, problem.Disturbances.Count).Where(i => problem.Disturbances[i].Value is null).Select(Number));
        code.Line($"RandomSteps = {Number(Math.Min(problem.Truncate, problem.Horizon))},");
        List("InitialSlots", program.Initial.Select(value => Number(value.Slot)));
    }

    private void EmitModelFeatures()
    {
        static int? Some(int count) => count > 0 ? count : null;
        Setting("HiddenSignals", Some(problem.Signals.Count(signal => signal.IsHidden)));
        Setting("CostConstraints", Some(program.CostConstraints));
        Setting("FactorsVaryWithStep", problem.Model?.Any(equation => equation.Value.Terms.Any(term => term.Coefficient.UsesStep)));
        List("Holds", problem.Holds.Select(hold => $"new(Signal: {Number(hold.Signal)}, FirstStep: {Number(hold.FirstStep)}, LastStep: {Number(hold.LastStep)})"));
        List("Sensors", (problem.Sensors ?? []).Select(sensor => $"new(Slot: {Number(layout.SlotOf(sensor.Atom))}, Noise: {Number(sensor.Noise is int noise ? layout.SlotOf(new Atom(noise, 0)) : -1)})"));
        List("Drifts", (problem.Integral?.Drifts ?? []).Select(drift => Number(layout.SlotOf(new Atom(drift, 0)))));
        Setting("Integral", problem.Integral is null ? null : Number(problem.Integral.Fraction));
        Setting("Lqr", problem.TerminalCost.Lqr > 0 ? Number(problem.TerminalCost.Lqr) : null);
    }

    private void EmitData(Data data)
    {
        Setting("StartsAtLastRow", problem.Initial.Count == 0);
        code.Block("Data = new()", close: "},", body: () =>
        {
            code.Line($"Lag = {Number(data.Lag)},");
            Setting("Automatic", data.Automatic);
            foreach (SignalKind kind in new[] { SignalKind.Input, SignalKind.Known, SignalKind.Output, SignalKind.Disturbance })
            {
                List(kind == SignalKind.Known ? "Known" : kind + "s", data.Columns.Where(column => problem.Signals[column.Signal].Kind == kind).Select(column => Column(column, problem.Signals[column.Signal].Name)));
            }

            Setting("FirstRow", data.Rows?.First);
            Setting("LastRow", data.Rows?.Last);
            Setting("Offset", data.Offset);
            Setting("Feedthrough", data.Feedthrough);
            Setting("Likelihood", data.Likelihood);
            Setting("Integral", data.Integral > 0 ? Number(data.Integral) : null);
            Setting("SampleSeconds", problem.Sample is null ? null : Number(problem.Sample.Seconds));
            Setting("Time", data.Time is null ? null : Column(data.Time, "time"));
            Setting("IgnoresTime", data.IgnoresTime);
            List("Missing", data.Missing.Select(Number));
            Setting("Adapt", data.Adapt);
        });
        if (data.Hankel is Hankel hankel)
        {
            code.Block("Hankel = new()", close: "},", body: () =>
            {
                Setting("Rows", hankel.Rows);
                Setting("Segment", Math.Min(hankel.Segment ?? problem.Horizon, problem.Horizon));
                Setting("Rank", hankel.Rank);
                Setting("Slack", hankel.Slack);
                Setting("Regularize", hankel.Regularize);
            });
        }
    }

    /// <summary>A setting that has its default is left out.</summary>
    private void Setting(string name, object? value)
    {
        string? text = value switch
        {
            true => "true",
            int number => Number(number),
            Penalty penalty => $"new(Norm.{penalty.Norm}, {Number(penalty.Weight)})",
            _ => value as string,
        };
        if (text is not null)
        {
            code.Line($"{name} = {text},");
        }
    }

    private void List(string name, IEnumerable<string> items, bool always = false)
    {
        string[] all = [.. items];
        if (always || all.Length > 0)
        {
            code.Wrapped($"{name} = [", all, ", ", "],");
        }
    }

    private void Pattern(string name, IEnumerable<IEnumerable<int>> rows)
    {
        List<int> starts = [0], columns = [];
        foreach (IEnumerable<int> row in rows)
        {
            columns.AddRange(row);
            starts.Add(columns.Count);
        }

        code.Line($"{name} = new(");
        code.Wrapped("    rowStarts: [", starts.Select(Number), ", ", "],");
        code.Wrapped("    columns: [", columns.Select(Number), ", ", "]),");
    }
}
