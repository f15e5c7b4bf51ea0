using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Switching.Programs;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Rules;

/// <summary>What one comparison of an either-or asks of one quantity.</summary>
/// <param name="Alternative">Counted from 0.</param>
internal readonly record struct Condition(int Alternative, int Quantity, double Lower, double Upper)
{
    [MethodImpl(Inline)]
    public double DistanceFrom(double value) => Max(Max(Lower - value, value - Upper), 0);
}

/// <summary>Each either-or at each of its steps, as a choice among conditions on a program's quantities.</summary>
internal sealed class EitherOrs
{
    /// <summary>A hull over limits that are further away than so many units cuts off next to nothing, and gives tiny pivots.</summary>
    private const double WidestHull = 1e3;

    private readonly Layout layout;
    private readonly Instance instance;

    /// <summary>For each choice, the layout's rows, by alternative.</summary>
    private readonly int[][] rows;
    private readonly Condition[][] conditions;

    /// <summary>The choices that compare several quantities. Each has a row that holds its convex hull.</summary>
    private readonly int[] withHull;

    public EitherOrs(Instance instance)
    {
        this.instance = instance;
        layout = instance.Layout;
        rows =
        [
            .. from r in Enumerable.Range(0, layout.Rows.Length)
               where layout.Rows[r].IsAlternative
               group r by (layout.Rows[r].Step, layout.Rows[r].Info.Constraint) into choice
               select choice.ToArray(),
        ];
        conditions = [.. rows.Select(own => new Condition[own.Length])];
        bool IsOnOneInput(int[] own) => own.Select(r => MeanProgram.LoneInputOf(layout, layout.Rows[r])).Distinct().ToArray() is [>= 0];
        withHull = [.. Enumerable.Range(0, Count).Where(choice => !IsOnOneInput(rows[choice]))];
    }

    public int Count => rows.Length;

    public int HullRows => withHull.Length;

    /// <summary>Where a domain has the open comparisons of choice 0.</summary>
    public int FirstIndex { get; private set; }

    public int StepOf(int choice) => layout.Rows.ItemRef(rows[choice][0]).Step;

    public ReadOnlySpan<Condition> Of(int choice) => conditions[choice];

    /// <summary>Its last comparison.</summary>
    public int LastOf(int choice) => conditions[choice][^1].Alternative;

    /// <summary>Follows the program's new limits.</summary>
    [MethodImpl(Hot)]
    public void Load(MeanProgram program, Restraints restraints)
    {
        DenseProgram dense = program.Dense;
        FirstIndex = dense.Quantities;
        for (int choice = 0; choice < rows.Length; choice++)
        {
            for (int i = 0; i < rows[choice].Length; i++)
            {
                conditions[choice][i] = ConditionOf(program, restraints, rows[choice][i]);
                int quantity = conditions[choice][i].Quantity;
                if (quantity >= dense.Columns)
                {
                    (dense.Lower[quantity], dense.Upper[quantity]) = dense.ReachOf(quantity);
                }
            }

            if (restraints.HasManual && IsOperators(choice, restraints))
            {
                Waive(choice);
            }
        }
    }

    /// <param name="first">The first of <see cref="HullRows"/> spare quantities.</param>
    public void WriteHulls(DenseProgram program, int first)
    {
        for (int i = 0; i < withHull.Length; i++)
        {
            WriteHull(program, withHull[i], first + i);
        }
    }

    /// <summary>Lets any values pass for a choice.</summary>
    public void Waive(int choice)
    {
        foreach (ref Condition condition in conditions[choice].AsSpan())
        {
            condition = condition with { Lower = double.NegativeInfinity, Upper = double.PositiveInfinity };
        }
    }

    /// <summary>
    /// The comparison that some values come nearest to, among those from the first to the last, and how far they miss it.
    /// </summary>
    [MethodImpl(Hot)]
    public (int Alternative, double Distance) Nearest(int choice, ReadOnlySpan<double> values, double first, double last)
    {
        (int Alternative, double Distance) best = ((int)first, double.PositiveInfinity);
        ReadOnlySpan<Condition> all = conditions[choice];
        double distance = 0;
        for (int i = 0; i < all.Length; i++)
        {
            distance += all[i].DistanceFrom(values[all[i].Quantity]);
            if (EndsAlternative(all, i))
            {
                if (distance < best.Distance && all[i].Alternative >= first && all[i].Alternative <= last)
                {
                    best = (all[i].Alternative, distance);
                }

                distance = 0;
            }
        }

        return best;
    }

    /// <summary>Closes the comparisons at either end that cannot hold, and narrows the quantities to what the open ones allow.</summary>
    /// <returns>False if none is left.</returns>
    [MethodImpl(Hot)]
    public bool Propagate(Domain domain, int choice)
    {
        int index = FirstIndex + choice;
        int first = int.MaxValue;
        int last = -1;
        for (int alternative = (int)domain.Lower[index]; alternative <= Min(domain.Upper[index], LastOf(choice)); alternative++)
        {
            if (IsPossible(domain, choice, alternative))
            {
                first = Math.Min(alternative, first);
                last = alternative;
            }
        }

        if (!domain.Narrow(index, first, last))
        {
            return false;
        }

        foreach (ref readonly Condition condition in conditions[choice].AsSpan())
        {
            if (condition.Alternative == first && !NarrowToHull(domain, choice, condition.Quantity, first, last))
            {
                return false;
            }
        }

        return true;
    }

    [MethodImpl(Inline)]
    private static bool EndsAlternative(ReadOnlySpan<Condition> all, int place) =>
        place + 1 == all.Length || all[place + 1].Alternative != all[place].Alternative;

    /// <summary>The column of an input in manual stands at zero, so a comparison of it is moved by the input's value.</summary>
    private Condition ConditionOf(MeanProgram program, Restraints restraints, int r)
    {
        ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
        ref readonly BoundValues limits = ref instance.Values.Of(row);
        int input = MeanProgram.LoneInputOf(layout, row);
        double given = input >= 0 && restraints.IsManual(input) ? program.Responses.Offsets[r] : 0;
        (double lower, double upper) = program.Scaled(r, limits.Lower - given, limits.Upper - given);
        return new Condition(row.Info.Alternative - 1, program.QuantityOf(r), lower, upper);
    }

    /// <summary>Whether all its inputs are in manual, so that keeping it is not the plan's business.</summary>
    private bool IsOperators(int choice, Restraints restraints)
    {
        foreach (int r in rows[choice])
        {
            foreach (int slot in layout.Structure.Cones.Row(layout.Rows.ItemRef(r).Bound))
            {
                if (slot >= layout.States && !restraints.IsManual(slot - layout.States))
                {
                    return false;
                }
            }
        }

        return true;
    }

    [MethodImpl(Hot)]
    private bool IsPossible(Domain domain, int choice, int alternative)
    {
        foreach (ref readonly Condition condition in conditions[choice].AsSpan())
        {
            if (condition.Alternative == alternative && !domain.Allows(condition.Quantity, condition.Lower, condition.Upper))
            {
                return false;
            }
        }

        return true;
    }

    [MethodImpl(Hot)]
    private bool NarrowToHull(Domain domain, int choice, int quantity, int first, int last)
    {
        double least = double.PositiveInfinity;
        double most = double.NegativeInfinity;
        for (int alternative = first; alternative <= last; alternative++)
        {
            double lower = double.NegativeInfinity;
            double upper = double.PositiveInfinity;
            foreach (ref readonly Condition condition in conditions[choice].AsSpan())
            {
                if (condition.Alternative == alternative && condition.Quantity == quantity)
                {
                    lower = Max(condition.Lower, lower);
                    upper = Min(condition.Upper, upper);
                }
            }

            least = Min(lower, least);
            most = Max(upper, most);
        }

        return domain.Narrow(quantity, least, most);
    }

    /// <summary>
    /// Each comparison is missed by a share of the most that the limits allow, and for one of them that share is at most 0.
    /// So the shares add up to one less than their number at most, as in charge/3 + discharge/3 ≤ 1.
    /// </summary>
    [MethodImpl(Hot)]
    private void WriteHull(DenseProgram program, int choice, int hull)
    {
        program.Drop(hull);
        for (int alternative = 0; alternative <= LastOf(choice); alternative++)
        {
            (int quantity, double side, double limit, double excess) = LoosestSide(program, choice, alternative);
            if (!(excess is > DenseProgram.Tolerance and < WidestHull))
            {
                program.Drop(hull);
                return;
            }

            program.AddGradient(program.Row(hull), side / excess, quantity);
            program.Offsets[hull] += side * (program.Offsets[quantity] - limit) / excess;
        }

        double largest = Max(MaxAbs(program.Row(hull), program.Columns), DenseProgram.Tolerance);
        Scale(program.Row(hull), 1 / largest, program.Row(hull), program.Columns);
        program.Offsets[hull] /= largest;
        program.Upper[hull] = LastOf(choice) / largest;
        program.FindExtent(hull);
    }

    /// <summary>The side of a comparison that the program's limits let be missed by most.</summary>
    private (int Quantity, double Side, double Limit, double Excess) LoosestSide(DenseProgram program, int choice, int alternative)
    {
        (int Quantity, double Side, double Limit, double Excess) loosest = default;
        foreach (ref readonly Condition condition in conditions[choice].AsSpan())
        {
            double above = program.Upper[condition.Quantity] - condition.Upper;
            double below = condition.Lower - program.Lower[condition.Quantity];
            if (condition.Alternative == alternative && Max(above, below) > loosest.Excess)
            {
                loosest = above > below
                    ? (condition.Quantity, 1, condition.Upper, above)
                    : (condition.Quantity, -1, condition.Lower, below);
            }
        }

        return loosest;
    }
}
