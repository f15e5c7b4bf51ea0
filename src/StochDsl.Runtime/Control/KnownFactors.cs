using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Control;

/// <summary>Copies the known signals that stand as factors to the params that the generated code reads them from.</summary>
internal sealed class KnownFactors(Layout layout, ParamStore store)
{
    /// <summary>For each factor and step, the state slot that has its value.</summary>
    private readonly int[] slots = [.. layout.Structure.KnownFactors.SelectMany(factor => SlotsOf(layout, factor))];

    /// <summary>The same for a measurement, which stands for all steps.</summary>
    private readonly int[] places =
    [
        .. from factor in layout.Structure.KnownFactors
           from step in Enumerable.Range(0, layout.Horizon + 1)
           select layout.Measured.IndexOf(layout.SignalSlots[layout.Slots[factor.Slot].Signal]),
    ];

    /// <summary>
    /// Whether the problem would be invalid with the values of the last state, as with a negative weight. The earlier ones stay.
    /// </summary>
    public bool WereRefused { get; private set; }

    public void Follow(ReadOnlySpan<double> state) => WereRefused = !store.TrySetKnown(state, slots);

    /// <summary>Takes a first measurement as having been held, for the estimator's start.</summary>
    public void Hold(ReadOnlySpan<double> measured)
    {
        if (measured.Length == layout.Measured.Length)
        {
            store.TrySetKnown(measured, places);
        }
    }

    private static IEnumerable<int> SlotsOf(Layout layout, KnownFactorInfo factor)
    {
        for (int step = 0, slot = factor.Slot; step <= layout.Horizon; step++, slot = layout.NextState[slot])
        {
            yield return slot;
        }
    }
}
