using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Control;

/// <summary>The last guard before the plant: moves an input inside the hard limits of step 0, whatever the solver did.</summary>
/// <param name="restraints">An input in manual is the operator's, and stays where it is.</param>
internal sealed class ActuatorLimits(Instance instance, Restraints restraints)
{
    private const int MostSweeps = 1000;

    /// <summary>What a solver and the projections may leave of a breach, as shares of a row's terms and of its inputs' ranges.</summary>
    private const double ShareOfTerms = 1e-6, ShareOfRanges = 1e-9;

    /// <summary>
    /// A later row has the last word, and holds exactly. So limits on one input hold even where a rate limit contradicts them,
    /// and an input that is to be off is left no rounding.
    /// </summary>
    private readonly BoundRow[] rows =
    [
        .. instance.Layout.Rows.Where(row => row.LimitsActuator || row is { IsAlternative: true, Step: 0 })
            .OrderBy(TurnOf),
    ];

    /// <summary>With the comparisons of the either-ors, which come after sums and rate limits.</summary>
    public ReadOnlySpan<BoundRow> Rows => rows;

    /// <summary>Projects onto one limit after the other, until all hold. A whole input is not moved.</summary>
    /// <param name="state">The state slots, which hold the earlier inputs.</param>
    /// <param name="chosen">For each constraint that is an either-or, the comparison that is to hold.</param>
    [MethodImpl(Hot)]
    public void Enforce(ReadOnlySpan<double> state, Span<double> input, ReadOnlySpan<int> chosen = default)
    {
        bool moved = true;
        for (int sweep = 0; moved && sweep < MostSweeps; sweep++)
        {
            moved = false;
            foreach (ref readonly BoundRow row in rows.AsSpan())
            {
                if (!row.IsAlternative || row.Info.Alternative == chosen[row.Info.Constraint])
                {
                    moved |= Project(row, state, input);
                }
            }

            moved &= input.Length > 1;
        }
    }

    /// <summary>By how much an input misses a row, as a share of the ranges in it, and whether that is more than rounding.</summary>
    [MethodImpl(Hot)]
    public (double Share, bool IsClear) BreachOf(in BoundRow row, ReadOnlySpan<double> state, ReadOnlySpan<double> input)
    {
        (double given, double movable, double size) = Evaluate(row, state, input);
        ref readonly BoundValues bound = ref instance.Values.Of(row);
        double breach = Max(bound.Lower - given - movable, given + movable - bound.Upper);
        ReadOnlySpan<int> slots = instance.Layout.Structure.Cones.Row(row.Bound);
        double range = 0;
        for (int p = 0; p < slots.Length; p++)
        {
            int place = slots[p] - instance.Layout.States;
            range += place >= 0 ? Math.Abs(instance.Values.CoefficientsOf(row)[p]) * instance.SpanOfInput(place) : 0;
        }

        double share = breach > 0 ? breach / (range > 0 ? range : breach) : 0;
        return (share, IsClear: breach > (ShareOfTerms * size) + (ShareOfRanges * range));
    }

    private static int TurnOf(BoundRow row) => (row.Firmness == Firmness.Box, row.IsAlternative) switch
    {
        (false, false) => 0,
        (false, true) => 1,
        (true, true) => 2,
        (true, false) => 3,
    };

    [MethodImpl(Inline)]
    private bool MayMove(int slot) => slot - instance.Layout.States is >= 0 and int input
        && !restraints.IsManual(input) && !instance.Layout.Switches.IsWhole(input);

    /// <summary>The part of a row that cannot be moved, the part that can, and the sizes of all its terms together.</summary>
    [MethodImpl(Inline)]
    private (double Given, double Movable, double Size) Evaluate(in BoundRow row, ReadOnlySpan<double> state, ReadOnlySpan<double> input)
    {
        int states = instance.Layout.States;
        ReadOnlySpan<int> slots = instance.Layout.Structure.Cones.Row(row.Bound);
        ReadOnlySpan<double> coefficients = instance.Values.CoefficientsOf(row);
        double given = 0, movable = 0, size = 0;
        for (int p = 0; p < slots.Length; p++)
        {
            double part = coefficients[p] * (slots[p] < states ? state[slots[p]] : input[slots[p] - states]);
            size += Math.Abs(part);
            if (MayMove(slots[p]))
            {
                movable += part;
            }
            else
            {
                given += part;
            }
        }

        return (given, movable, size);
    }

    /// <returns>Whether the input moved by more than rounding.</returns>
    [MethodImpl(Hot)]
    private bool Project(in BoundRow row, ReadOnlySpan<double> state, Span<double> input)
    {
        (double past, double now, double size) = Evaluate(row, state, input);
        ref readonly BoundValues bound = ref instance.Values.Of(row);
        if (now >= bound.Lower - past && now <= bound.Upper - past)
        {
            return false;
        }

        int states = instance.Layout.States;
        ReadOnlySpan<int> slots = instance.Layout.Structure.Cones.Row(row.Bound);
        ReadOnlySpan<double> coefficients = instance.Values.CoefficientsOf(row);
        double norm = 0;
        double target = Math.Clamp(now, bound.Lower - past, bound.Upper - past);
        for (int p = 0; p < slots.Length; p++)
        {
            double reach = !MayMove(slots[p]) ? 0 : coefficients[p] * instance.Scales[slots[p]];
            norm += reach * reach;
        }

        for (int p = 0; p < slots.Length && norm > 0; p++)
        {
            if (MayMove(slots[p]) && coefficients[p] != 0)
            {
                // A lone input is set outright, so that it lands on its limit however far away it was.
                ref double value = ref input[slots[p] - states];
                double reach = coefficients[p] * instance.Scales[slots[p]], share = reach * reach / norm;
                value = share == 1 && now == coefficients[p] * value ? target / coefficients[p] : value + (share * (target - now) / coefficients[p]);
            }
        }

        return norm > 0 && Math.Abs(target - now) > 1e-15 * size;
    }
}
