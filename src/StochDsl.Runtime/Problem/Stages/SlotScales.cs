using StochDsl.Runtime.Generated;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>
/// A natural size for each slot, which changes with the units as the slot does. An input's is the impulse that costs 1;
/// any other slot's is its response to such impulses.
/// </summary>
internal sealed class SlotScales(Layout layout, StageValues values)
{
    /// <summary>Steps of an impulse response that count. More would let an unstable plant set the scale.</summary>
    private const int Window = 8;

    private readonly double[] scales = new double[layout.Width], bySignal = new double[layout.Structure.Signals.Count];
    private readonly double[] response = new double[layout.Width], stage = new double[layout.Width], next = new double[layout.Width];
    private readonly double[] noConstants = new double[layout.Defined];

    /// <summary>Positive for every slot.</summary>
    public double this[int slot] => scales[slot];

    /// <summary>The size of a bounded expression when its slots have their natural sizes.</summary>
    public double Of(in BoundRow row)
    {
        ReadOnlySpan<int> slots = layout.Structure.Cones.Row(row.Bound);
        ReadOnlySpan<double> coefficients = values.CoefficientsOf(row);
        double size = 0;
        for (int p = 0; p < slots.Length; p++)
        {
            size = Max(size, Math.Abs(coefficients[p]) * scales[slots[p]]);
        }

        return size;
    }

    public void Update()
    {
        Array.Clear(bySignal);
        for (int input = layout.States; input < layout.FirstDisturbance; input++)
        {
            Respond(input);
            double size = ImpulseOfUnitCost();
            for (int slot = 0; slot < scales.Length; slot++)
            {
                ref double scale = ref bySignal[layout.Slots[slot].Signal];
                scale = Max(scale, size * response[slot]);
            }
        }

        for (int slot = 0; slot < scales.Length; slot++)
        {
            scales[slot] = bySignal[layout.Slots[slot].Signal] is > 0 and < double.PositiveInfinity and double scale ? scale : 0;
        }

        for (int slot = 0; slot < scales.Length; slot++)
        {
            scales[slot] = scales[slot] > 0 ? scales[slot] : Unreached(slot);
        }
    }

    private void Respond(int input)
    {
        Array.Clear(response);
        Array.Clear(stage);
        stage[input] = 1;
        for (int k = 0; k <= Math.Min(layout.Horizon, layout.States + Window); k++)
        {
            layout.Formulation.Predict(values.Equalities, noConstants, stage);
            Array.Clear(next);
            for (int slot = 0; slot < stage.Length; slot++)
            {
                response[slot] = k < Window || response[slot] == 0 ? Max(response[slot], Math.Abs(stage[slot])) : response[slot];
                next[slot] = slot < layout.States ? stage[layout.NextState[slot]] : 0;
            }

            next.CopyTo(stage, 0);
        }
    }

    private double ImpulseOfUnitCost()
    {
        double quadratic = 0, linear = 0;
        for (int slot = 0; slot < response.Length; slot++)
        {
            quadratic += Weight(slot) * response[slot] * response[slot];
            linear += Math.Abs(values.Linear[0, slot]) * response[slot];
        }

        return quadratic > 0 ? 1 / Math.Sqrt(quadratic) : linear > 0 ? 1 / linear : 1;
    }

    /// <summary>What no input moves is sized by the slots that it moves, else by its weight.</summary>
    private double Unreached(int slot)
    {
        Pattern equalities = layout.Structure.Equalities;
        double effect = Math.Sqrt(Weight(slot));
        for (int p = 0; p < equalities.Count; p++)
        {
            double reached = bySignal[layout.Slots[layout.FirstDefined + equalities.RowOf[p]].Signal];
            if (reached > 0 && layout.Slots[equalities.Indices[p]].Signal == layout.Slots[slot].Signal)
            {
                effect = Max(effect, Math.Abs(values.Equalities[p]) / reached);
            }
        }

        return effect is > 0 and < double.PositiveInfinity ? 1 / effect : 1;
    }

    /// <summary>The largest weight on a slot's square at any step.</summary>
    private double Weight(int slot)
    {
        int diagonal = layout.Structure.Cost.Row(slot).IndexOf(slot);
        double weight = 0;
        for (int k = 0; k <= layout.Horizon && diagonal >= 0; k++)
        {
            weight = Max(weight, values.Quadratic[k, layout.Structure.Cost.Starts[slot] + diagonal]);
        }

        return weight;
    }
}
