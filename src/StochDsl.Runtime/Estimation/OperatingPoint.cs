using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Estimation;

/// <summary>Where a plant has lately been. Two models that forecast alike from rest there ask for the same steady input, whatever each makes of the noise in the window.</summary>
internal static class OperatingPoint
{
    /// <summary>The weight of a row beside the one after it.</summary>
    private const double Fading = 0.8;

    /// <summary>The next outputs, had each signal rested at its recent mean.</summary>
    /// <param name="mean">The window, then the biases.</param>
    public static double[] Forecast(Instance instance, double[] mean, double[] applied)
    {
        (Layout layout, double[] rest, double[] inputs) = (instance.Layout, [.. mean], [.. applied]);
        foreach (IGrouping<int, int> slots in Enumerable.Range(0, layout.States).GroupBy(slot => layout.Slots[slot].Signal))
        {
            double Weight(int slot) => layout.Slots[slot].Shift > 0 ? 0 : Math.Pow(Fading, -layout.Slots[slot].Shift);
            double level = slots.Sum(slot => Weight(slot) * mean[slot]) / slots.Sum(Weight);
            slots.ToList().ForEach(slot => rest[slot] = level);
            if (layout.KindOf(slots.First()) == SignalKind.Input)
            {
                inputs[layout.PlaceInKind[slots.Key]] = level;
            }
        }

        OpenLoop open = new(layout, instance.Values);
        open.Load(rest, inputs, instance.Expansion.DisturbanceMeans(0));
        return open.Stage[layout.FirstDefined..(layout.FirstDefined + layout.Defined)];
    }
}
