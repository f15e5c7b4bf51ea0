using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>
/// A natural size for each slot, which changes with the units as the slot does. An input's is the impulse whose squares cost 1,
/// or else one that does as much as those of the inputs beside it. Any other slot's is its response to such impulses.
/// </summary>
internal sealed class SlotScales(Layout layout, StageValues values)
{
    /// <summary>Steps of an impulse response that count. More would let an unstable plant set the scale.</summary>
    private const int Window = 8;

    /// <summary>
    /// A reach is no more than so many times a slot's first response. A double integrator gets to half of that in the window.
    /// </summary>
    private const double MostGrowth = 30;

    private readonly double[] scales = new double[layout.Width], bySignal = new double[layout.Structure.Signals.Count];
    private readonly double[] impulses = new double[layout.Inputs], stage = new double[layout.Width], next = new double[layout.Width];
    private readonly double[] noConstants = new double[layout.Defined], ofRows = new double[layout.Rows.Length];

    /// <summary>Each factor of the dynamics at the step where it is largest, since an input may be switched off at the first.</summary>
    private readonly double[] largest = new double[layout.Structure.Equalities.Count];

    /// <summary>How far a unit impulse of each input moves each slot, and then each bound's expression.</summary>
    private readonly Table<double> responses = new(layout.Inputs, layout.Width + layout.Structure.Bounds.Count);

    /// <summary>The first response of each state slot that is not zero. A linear problem has no use for it.</summary>
    private readonly Table<double> firsts = new(layout.Inputs, layout.IsNonlinear ? layout.States : 0);

    private readonly double[] reaches = new double[layout.IsNonlinear ? layout.States : 0];

    /// <summary>Positive for every slot.</summary>
    public double this[int slot] => scales[slot];

    /// <summary>
    /// A state slot's size without the growth of an unstable response. A nonlinear plant leaves the place where it grows so fast,
    /// and a tolerance that went by that growth would pass any error.
    /// </summary>
    public double ReachOf(int slot) => reaches[slot];

    /// <summary>The size of a bounded expression when its slots have their natural sizes.</summary>
    public double OfRow(int row) => ofRows[row];

    /// <summary>Whether a factor of the dynamics has changed by more than some ratio since the sizes were found.</summary>
    public bool HaveDrifted(double ratio)
    {
        for (int p = 0; p < largest.Length; p++)
        {
            double now = LargestFactor(p);
            if (now != largest[p] && !(now / largest[p] >= 1 / ratio && now / largest[p] <= ratio))
            {
                return true;
            }
        }

        return false;
    }

    public void Update()
    {
        for (int p = 0; p < largest.Length; p++)
        {
            largest[p] = LargestFactor(p);
        }

        SizeInputs();
        Array.Clear(bySignal);
        for (int slot = 0; slot < scales.Length; slot++)
        {
            ref double scale = ref bySignal[layout.Slots[slot].Signal];
            scale = Max(scale, LargestEffect(slot));
        }

        for (int slot = 0; slot < scales.Length; slot++)
        {
            scales[slot] = bySignal[layout.Slots[slot].Signal] is > 0 and < double.PositiveInfinity and double scale ? scale : 0;
        }

        for (int slot = 0; slot < scales.Length; slot++)
        {
            scales[slot] = scales[slot] > 0 ? scales[slot] : Unreached(slot);
        }

        for (int r = 0; r < ofRows.Length; r++)
        {
            ofRows[r] = SizeOf(layout.Rows.ItemRef(r));
        }

        for (int slot = 0; slot < reaches.Length; slot++)
        {
            reaches[slot] = Reach(slot);
        }
    }

    private double Reach(int slot)
    {
        double first = 0;
        for (int input = 0; input < impulses.Length; input++)
        {
            first = Max(impulses[input] * firsts[input, slot], first);
        }

        return first > 0 ? Min(MostGrowth * first, scales[slot]) : scales[slot];
    }

    private double SizeOf(in BoundRow row)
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

    private double LargestFactor(int place)
    {
        ReadOnlySpan<double> factors = values.Dynamics.AllFactors;
        double factor = factors[place];
        for (int i = place + largest.Length; i < factors.Length; i += largest.Length)
        {
            if (Math.Abs(factors[i]) > Math.Abs(factor))
            {
                factor = factors[i];
            }
        }

        return factor;
    }

    private void SizeInputs()
    {
        for (int input = 0; input < impulses.Length; input++)
        {
            Respond(input);
            double cost = CostOfImpulse(input, 0, layout.Horizon - 1) is > 0 and double stages ? stages : CostOfImpulse(input, layout.Horizon, layout.Horizon);
            impulses[input] = cost is > 0 and < double.PositiveInfinity ? 1 / Math.Sqrt(cost) : 0;
        }

        // Where no input beside it has a size, the first one's is arbitrary: the units of its part make up for that.
        while (Array.IndexOf(impulses, 0.0) is >= 0 and int unsized)
        {
            bool found = false;
            for (int input = unsized; input < impulses.Length; input++)
            {
                found |= impulses[input] == 0 && (impulses[input] = MatchingImpulse(input)) > 0;
            }

            impulses[unsized] = found ? impulses[unsized] : 1;
        }
    }

    /// <summary>The geometric mean of the impulses that match the others' effects on what it shares with them, or 0.</summary>
    private double MatchingImpulse(int input)
    {
        (double logs, int count) = (0, 0);
        for (int effect = 0; effect < responses.Columns; effect++)
        {
            if (LargestEffect(effect) / responses[input, effect] is > 0 and < double.PositiveInfinity and double ratio)
            {
                (logs, count) = (logs + Math.Log(ratio), count + 1);
            }
        }

        return count > 0 ? Math.Exp(logs / count) : 0;
    }

    private double LargestEffect(int effect)
    {
        double largest = 0;
        for (int input = 0; input < impulses.Length; input++)
        {
            largest = Max(impulses[input] * responses[input, effect], largest);
        }

        return largest;
    }

    private void Respond(int input)
    {
        Span<double> response = responses[input];
        Span<double> first = firsts[input];
        response.Clear();
        first.Clear();
        Array.Clear(stage);
        stage[layout.States + input] = 1;
        for (int k = 0; k <= Math.Min(layout.Horizon, layout.States + Window); k++)
        {
            layout.Formulation.Predict(largest, noConstants, stage);
            Array.Clear(next);
            for (int slot = 0; slot < stage.Length; slot++)
            {
                response[slot] = k < Window || response[slot] == 0 ? Max(response[slot], Math.Abs(stage[slot])) : response[slot];
                next[slot] = slot < layout.States ? stage[layout.NextState[slot]] : 0;
            }

            for (int slot = 0; slot < first.Length; slot++)
            {
                first[slot] = first[slot] > 0 ? first[slot] : response[slot];
            }

            next.CopyTo(stage, 0);
        }

        foreach (ref readonly BoundRow row in layout.Rows.AsSpan())
        {
            ReadOnlySpan<int> slots = layout.Structure.Cones.Row(row.Bound);
            ref double effect = ref response[layout.Width + row.Bound];
            for (int p = 0; p < slots.Length; p++)
            {
                effect = Max(effect, Math.Abs(values.CoefficientsOf(row)[p]) * response[slots[p]]);
            }
        }
    }

    private double CostOfImpulse(int input, int firstStep, int lastStep)
    {
        double cost = 0;
        for (int slot = 0; slot < layout.Width; slot++)
        {
            cost += values.LargestWeight(slot, firstStep, lastStep) * responses[input, slot] * responses[input, slot];
        }

        return cost;
    }

    /// <summary>What no input moves is sized by the slots that it moves, else by its weight.</summary>
    private double Unreached(int slot)
    {
        Pattern equalities = layout.Structure.Equalities;
        double effect = Math.Sqrt(values.LargestWeight(slot, 0, layout.Horizon));
        for (int p = 0; p < equalities.Count; p++)
        {
            double reached = bySignal[layout.Slots[layout.FirstDefined + equalities.RowOf[p]].Signal];
            if (reached > 0 && layout.Slots[equalities.Indices[p]].Signal == layout.Slots[slot].Signal)
            {
                effect = Max(effect, Math.Abs(largest[p]) / reached);
            }
        }

        return effect is > 0 and < double.PositiveInfinity ? 1 / effect : 1;
    }
}
