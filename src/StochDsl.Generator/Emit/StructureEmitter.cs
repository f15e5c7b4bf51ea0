using StochDsl.Generator.Slopes;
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

    private static string Describe(Unknown unknown) =>
        $"new({Quote(unknown.Name)}, Low: {Number(unknown.Low)}, High: {Number(unknown.High)}, Mean: {Number(unknown.Mean)}, " +
        $"Std: {Number(unknown.Std)}, IsLogarithmic: {Truth(unknown.IsLogarithmic)}),";

    private static string Describe(Effect effect, Column[] outputs, Column[] drivers)
    {
        string[] arguments =
        [
            $"Output: {Number(Array.FindIndex(outputs, column => column.Signal == effect.Output))}",
            $"Driver: {Number(Array.FindIndex(drivers, column => column.Signal == effect.Driver))}",
            double.IsInfinity(effect.LeastGain) ? "" : $"LeastGain: {Number(effect.LeastGain)}",
            double.IsInfinity(effect.MostGain) ? "" : $"MostGain: {Number(effect.MostGain)}",
            effect.LeastDelay == 0 ? "" : $"LeastDelay: {Number(effect.LeastDelay)}",
            effect.MostDelay is int most ? $"MostDelay: {Number(most)}" : "",
        ];
        return $"new({string.Join(", ", arguments.Where(argument => argument.Length > 0))})";
    }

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
        EmitSwitching();
        if (problem.Data is Data data)
        {
            EmitData(data);
        }

        if (problem.Fit is Data fit)
        {
            EmitSettings("Fit", fit);
            code.Block("Unknowns =", () => code.Lines(problem.Unknowns.Select(Describe)), "[", "],");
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
        string alternative = program.Switching.AlternativeOf(bound) is > 0 and int place ? $" {{ Alternative = {Number(place)} }}" : "";
        return $"new({Number(index)}, Sides.{sides}, Margin.{constraint.Margin}, FirstStep: {Number(constraint.FirstStep)}, LastStep: {Number(constraint.LastStep)}, " +
            $"InfluencedFrom: {Number(first)}{(constraint.Price is null ? "" : ", Soft: true")}){alternative}";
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
        Setting("FactorsVaryWithStep",
            problem.IsNonlinear || (problem.Model ?? []).Any(equation => equation.Value.Terms.Any(term => term.Coefficient.UsesStep)));
        List("KnownFactors", problem.KnownFactors.Select(factor =>
            $"new(Slot: {Number(layout.SlotOf(factor.Atom))}, Offset: {Number(factor.Offset)})"));
        if (problem.IsNonlinear)
        {
            code.Block("Nonlinear = new()", EmitNonlinear, close: "},");
        }

        List("Holds", problem.Holds.Select(hold => $"new(Signal: {Number(hold.Signal)}, FirstStep: {Number(hold.FirstStep)}, LastStep: {Number(hold.LastStep)})"));
        List("Sensors", (problem.Sensors ?? []).Select(sensor => $"new(Slot: {Number(layout.SlotOf(sensor.Atom))}, Noise: {Number(sensor.Noise is int noise ? layout.SlotOf(new Atom(noise, 0)) : -1)})"));
        List("Drifts", (problem.Integral?.Drifts ?? []).Select(drift => Number(layout.SlotOf(new Atom(drift, 0)))));
        Setting("Integral", problem.Integral is null ? null : Number(problem.Integral.Fraction));
        Setting("SampleSeconds", problem is { Recorded: null, Sample: Sample sample } ? Number(sample.Seconds) : null);
        Setting("Lqr", problem.TerminalCost.Lqr > 0 ? Number(problem.TerminalCost.Lqr) : null);
    }

    private void EmitNonlinear()
    {
        List("Rows", Enumerable.Range(0, layout.Equalities.Length).Where(row => problem.Model?[row].IsAffine != true).Select(Number));
        List("Bent", program.BentSlots.Select(Number));
        if (program.Flow is not FlowProgram flow)
        {
            return;
        }

        code.Block("Flow = new()", close: "},", body: () =>
        {
            List("Rows", problem.Flow!.Signals.Select(signal => Number(layout.SlotOf(new Atom(signal, 1)) - layout.FirstDefined)));
            List("Columns", flow.Columns.Select(atom => Number(layout.SlotOf(atom))));
            Pattern("Slopes", flow.Pattern);
            List("Durations", problem.Flow.Phases.Select(phase => Number(phase.Duration)));
            Setting("HeldValues", flow.Phases.Max(phase => phase.Held.Length));
        });
    }

    private void EmitSwitching()
    {
        static string KindOf(Signal input) => input.IsBinary ? "Binary" : input.IsWhole ? "Whole" : "Continuous";
        List("Switches", program.Switching.Ranges.Select(range =>
            $"new(Signal: {Number(range.Signal)}, SwitchKind.{KindOf(problem.Signals[range.Signal])}, Range: {Number(range.Bound)})"));
        List("Dwells", problem.Dwells.Select(dwell =>
            $"new(Signal: {Number(dwell.Signal)}, Steps: {Number(dwell.Steps)}{(dwell.At is double at ? $", At: {Number(at)}" : "")})"));
    }

    private void EmitData(Data data)
    {
        Setting("StartsAtLastRow", problem.Initial.Count == 0);
        EmitSettings("Data", data);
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

    private void EmitSettings(string member, Data data) => code.Block($"{member} = new()", close: "},", body: () =>
    {
        Column[] Of(params SignalKind[] kinds) => [.. data.Columns.Where(column => kinds.Contains(problem.Signals[column.Signal].Kind))];
        void Columns(string name, Column[] columns) =>
            List(name, columns.Select(column => Column(column, problem.Signals[column.Signal].Name)));
        Column[] outputs = Of(SignalKind.Output, SignalKind.State);
        Column[] drivers = [.. Of(SignalKind.Input), .. Of(SignalKind.Known)];
        code.Line($"Lag = {Number(data.Lag)},");
        Setting("Automatic", data.Automatic);
        Columns("Inputs", Of(SignalKind.Input));
        Columns("Known", Of(SignalKind.Known));
        Columns("Outputs", outputs);
        Columns("Disturbances", Of(SignalKind.Disturbance));
        Setting("FirstRow", data.Rows?.First);
        Setting("LastRow", data.Rows?.Last);
        Setting("Offset", data.Offset);
        Setting("Feedthrough", data.Feedthrough);
        Setting("Likelihood", data.Likelihood);
        Setting("Integral", data.Integral > 0 ? Number(data.Integral) : null);
        Setting("SampleSeconds", problem.Sample is null ? null : Number(problem.Sample.Seconds));
        Setting("Time", data.Time is null ? null : Column(data.Time, "time"));
        Setting("TimeFormat", data.TimeFormat == DeclaredTime.Automatic ? null : $"TimeFormat.{data.TimeFormat}");
        Setting("IgnoresTime", data.IgnoresTime);
        List("Missing", data.Missing.Select(Number));
        Setting("Adapt", data.Adapt);
        Column[] recorded = [.. drivers, .. outputs];
        List("Curves", data.Curves.Select(signal => Array.FindIndex(recorded, column => column.Signal == signal)).OrderBy(place => place)
            .Select(Number));
        List("Effects", data.Effects.Select(effect => Describe(effect, outputs, drivers)));
    });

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
