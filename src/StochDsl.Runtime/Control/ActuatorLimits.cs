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

    /// <summary>Limits on one input come last, so they hold even where a rate limit contradicts them.</summary>
    private readonly BoundRow[] rows = [.. instance.Layout.Rows.Where(row => row.LimitsActuator).OrderBy(row => row.Firmness)];

    /// <summary>Projects onto one limit after the other, until all hold.</summary>
    /// <param name="state">The state slots, which hold the earlier inputs.</param>
    [MethodImpl(Hot)]
    public void Enforce(ReadOnlySpan<double> state, Span<double> input)
    {
        bool moved = true;
        for (int sweep = 0; moved && sweep < MostSweeps; sweep++)
        {
            moved = false;
            foreach (ref readonly BoundRow row in rows.AsSpan())
            {
                moved |= Project(row, state, input);
            }

            moved &= input.Length > 1;
        }
    }

    private bool MayMove(int slot) => slot >= instance.Layout.States && !restraints.IsManual(slot - instance.Layout.States);

    /// <returns>Whether the input moved by more than rounding.</returns>
    [MethodImpl(Hot)]
    private bool Project(in BoundRow row, ReadOnlySpan<double> state, Span<double> input)
    {
        int states = instance.Layout.States;
        ReadOnlySpan<int> slots = instance.Layout.Structure.Cones.Row(row.Bound);
        ReadOnlySpan<double> coefficients = instance.Values.CoefficientsOf(row);
        double past = 0, now = 0, norm = 0, size = 0;
        for (int p = 0; p < slots.Length; p++)
        {
            double part = coefficients[p] * (slots[p] < states ? state[slots[p]] : input[slots[p] - states]);
            (past, now, size) = slots[p] < states ? (past + part, now, size + Math.Abs(part)) : (past, now + part, size + Math.Abs(part));
        }

        ref readonly BoundValues bound = ref instance.Values.Of(row);
        if (now >= bound.Lower - past && now <= bound.Upper - past)
        {
            return false;
        }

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
