using StochDsl.Parser.Problems;

namespace StochDsl.Generator.Stages;

/// <summary>Makes room in a nonlinear problem's patterns: for the slopes of its equations, and in the cost for their curvature.</summary>
internal static class CurvedRows
{
    /// <summary>
    /// Curvature has an entry for each pair of the state's and the inputs' slots. Beyond so many, the iteration does without.
    /// </summary>
    private const int MostPlanned = 32;

    /// <summary>Gives each equation a term for all that it reads. Where only a curve reads it, the declared factor is 0.</summary>
    public static Problem Widen(Problem problem)
    {
        static Equation Widened(Equation equation)
        {
            IEnumerable<Atom> added = equation.Reads.Distinct().Except(equation.Value.Terms.Select(term => term.Atom));
            LinearTerm[] terms = [.. equation.Value.Terms, .. added.Select(atom => new LinearTerm(atom, Scalar.Zero))];
            return equation with { Value = equation.Value with { Terms = terms } };
        }

        return problem is { IsNonlinear: true, Model: { } model } ? problem with { Model = [.. model.Select(Widened)] } : problem;
    }

    /// <summary>The slots of the state and the inputs in which the equations bend, and which a plan can move.</summary>
    public static int[] BentSlots(Problem problem, StageLayout layout)
    {
        Stack<int> pending = new((problem.Model ?? [])
            .SelectMany(equation => equation.Drivers.Concat(Equation.AtomsIn(equation.Rest ?? Scalar.Zero))).Select(layout.SlotOf));
        HashSet<int> reached = [];
        while (pending.Count > 0)
        {
            if (pending.Pop() is int slot && reached.Add(slot) && slot >= layout.FirstDefined)
            {
                Array.ForEach(layout.Equalities[slot - layout.FirstDefined], pending.Push);
            }
        }

        bool IsPlanned(int slot) => layout.SignalOf(slot).Kind is SignalKind.Input or SignalKind.State or SignalKind.Output
            && problem.Integral?.Drifts.Contains(layout.Slots[slot].Signal) != true;
        int[] bent = [.. reached.Where(slot => slot < layout.FirstDefined && IsPlanned(slot)).OrderBy(slot => slot)];
        return PlannedSlots(layout).Count() <= MostPlanned ? bent : [];
    }

    /// <summary>The pairs of slots that curvature may weigh, and the square of each input, on which a step is damped.</summary>
    public static IEnumerable<(int Left, int Right)> Products(Problem problem, StageLayout layout, int[] bent)
    {
        IEnumerable<int> inputs = problem.IsNonlinear ? problem.Inputs.Select(input => layout.SlotOf(new Atom(input, 0))) : [];
        int[] planned = bent.Length > 0 ? [.. PlannedSlots(layout)] : [];
        return (from left in planned from right in planned where left <= right select (left, right))
            .Concat(inputs.Select(slot => (slot, slot)));
    }

    private static IEnumerable<int> PlannedSlots(StageLayout layout) => Enumerable.Range(0, layout.FirstDefined).Where(slot =>
        slot < layout.States ? layout.SignalOf(slot).Kind != SignalKind.Known : layout.SignalOf(slot).Kind == SignalKind.Input);
}
