using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;

namespace StochDsl.Runtime.Solvers.Sparse;

/// <summary>
/// Writes the either-ors and the dwell times as linear rows on whole variables, for other solvers. Each comparison gets a binary variable
/// that lifts it by the most that the inputs' limits let it be missed by.
/// </summary>
internal sealed class SwitchEquations(PlanStart start, StageVariables variables, ProgramWriter writer)
{
    private readonly Instance instance = start.Instance;
    private readonly Layout layout = start.Instance.Layout;

    /// <summary>The variables that take whole values.</summary>
    public List<int> Whole { get; } = [];

    /// <exception cref="InvalidOperationException">A param has taken away a limit that this needs.</exception>
    public void Write()
    {
        Whole.Clear();
        Whole.AddRange(
            from step in Enumerable.Range(0, layout.Horizon)
            from input in Enumerable.Range(0, layout.Actuators)
            where layout.Switches.IsWhole(input) && !start.Restraints.IsManual(input) && layout.VariableOf(step, input) >= 0
            select variables[StageVariables.Mean, step, layout.States + input].Variable);
        foreach (IGrouping<(int, int), BoundRow> choice in layout.Rows.Where(row => row.IsAlternative)
            .GroupBy(row => (row.Step, row.Info.Constraint)))
        {
            WriteOneOf([.. choice.GroupBy(row => row.Info.Alternative, ComparisonOf).Select(rows => rows.ToArray())]);
        }

        foreach (DwellTime dwell in layout.Switches.Dwells.Where(dwell => !start.Restraints.IsManual(dwell.Input)))
        {
            for (int step = 0; step < layout.Horizon; step++)
            {
                WriteDwell(dwell, step);
            }
        }
    }

    private Comparison ComparisonOf(BoundRow row)
    {
        double[] factors = [.. instance.Values.CoefficientsOf(row)];
        Part[] parts = [.. layout.Structure.Cones.Row(row.Bound).ToArray().Select((slot, p) => PartOf(row.Step, slot, factors[p]))];
        return new Comparison(parts, instance.Values.Of(row).Lower, instance.Values.Of(row).Upper);
    }

    private Part PartOf(int step, int slot, double factor)
    {
        Operand operand = variables[StageVariables.Mean, step, slot];
        if (!operand.IsVariable)
        {
            return new Part(operand, factor, operand.Constant, operand.Constant);
        }

        int input = layout.PlaceInKind[layout.Slots[slot].Signal];
        int own = step + layout.Slots[slot].Shift;
        return start.Restraints.IsManual(input)
            ? new Part(operand, factor, start.Restraints.Anchors[input], start.Restraints.Anchors[input])
            : new Part(operand, factor, instance.InputLimits.Lowest[own, input], instance.InputLimits.Highest[own, input]);
    }

    /// <summary>A change at a step must hold over the following ones.</summary>
    private void WriteDwell(DwellTime dwell, int step)
    {
        double last = dwell.Last(start.Origin);
        Part At(int k, double factor) =>
            k < 0 ? new Part(Operand.Known(last), factor, last, last) : PartOf(k, layout.States + dwell.Input, factor);
        Comparison Stays(int k) => new([At(k, 1), At(k - 1, -1)], 0, 0);
        if (step < dwell.StepsLeft(start.Origin))
        {
            Write(new Comparison([At(step, 1)], last, last), chosen: null);
        }

        int[] following = [.. Enumerable.Range(step + 1, Math.Min(dwell.Steps, layout.Horizon - step) - 1)];
        if (layout.Switches.IsBinary(dwell.Input) && (step > 0 || last is 0 or 1))
        {
            double lower = dwell.AppliesAt(1) ? 0 : double.NegativeInfinity;
            double upper = dwell.AppliesAt(0) ? 1 : double.PositiveInfinity;
            Array.ForEach(following, k => Write(new Comparison([At(k, 1), At(step, -1), At(step - 1, 1)], lower, upper), chosen: null));
        }
        else if (following.Length > 0)
        {
            Comparison[][] elsewhere = double.IsNaN(dwell.At) ? [] :
            [
                [new Comparison([At(step, 1)], double.NegativeInfinity, dwell.At - 1)],
                [new Comparison([At(step, 1)], dwell.At + 1, double.PositiveInfinity)],
            ];
            WriteOneOf([[Stays(step)], [.. following.Select(Stays)], .. elsewhere]);
        }
    }

    private void WriteOneOf(Comparison[][] alternatives)
    {
        Operand[] chosen = [.. alternatives.Select(_ => writer.NewVariable(1, Turn.Last(Phase.Input)))];
        Whole.AddRange(chosen.Select(flag => flag.Variable));
        foreach ((Comparison[] comparisons, Operand flag) in alternatives.Zip(chosen))
        {
            writer.Inequalities.Add(flag, -1);
            writer.EndLinear(0);
            Array.ForEach(comparisons, comparison => Write(comparison, flag));
        }

        Array.ForEach(chosen, flag => writer.Equalities.Add(flag, 1));
        writer.EndEquality(1, Turn.Last(Phase.Equality));
    }

    /// <param name="chosen">It holds where this is 1. Null where it always holds.</param>
    private void Write(Comparison comparison, Operand? chosen)
    {
        foreach ((double side, double limit) in ((double, double)[])[(1, comparison.Upper), (-1, -comparison.Lower)])
        {
            double most = comparison.Parts.Where(part => part.Factor != 0)
                .Sum(part => side * part.Factor * (side * part.Factor > 0 ? part.Most : part.Least));
            if (most <= limit)
            {
                continue;
            }

            double lift = chosen is null ? 0 : most - limit;
            if (!double.IsFinite(lift))
            {
                throw new InvalidOperationException("An input that switches has no finite limits under these params. Give it some.");
            }

            Array.ForEach(comparison.Parts, part => writer.Inequalities.Add(part.Operand, side * part.Factor));
            writer.Inequalities.Add(chosen ?? Operand.Known(0), lift);
            writer.EndLinear(limit + lift);
        }
    }

    /// <summary>A factor on a value that lies between the least and the most.</summary>
    private readonly record struct Part(Operand Operand, double Factor, double Least, double Most);

    private sealed record Comparison(Part[] Parts, double Lower, double Upper);
}
