using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Estimation;

/// <summary>
/// Where a plant has lately been. Two models that forecast alike from rest there ask for the same steady input,
/// whatever each makes of the noise in the window.
/// </summary>
internal sealed class OperatingPoint(Instance instance)
{
    /// <summary>The weight of a row beside the one after it.</summary>
    private const double Fading = 0.8;

    private readonly Layout layout = instance.Layout;
    private readonly OpenLoop open = new(instance.Layout, instance.Values);
    private readonly double[] rest = new double[instance.Layout.States + instance.Layout.Biases];
    private readonly double[] inputs = new double[instance.Layout.Inputs];

    private readonly int[][] slotsBySignal =
        [.. Enumerable.Range(0, instance.Layout.States).GroupBy(slot => instance.Layout.Slots[slot].Signal)
            .Select(slots => slots.ToArray())];

    /// <summary>The next outputs, had each signal rested at its recent mean.</summary>
    /// <param name="mean">The window, then the biases.</param>
    public ReadOnlySpan<double> Forecast(ReadOnlySpan<double> mean, ReadOnlySpan<double> applied)
    {
        mean.CopyTo(rest);
        applied.CopyTo(inputs);
        foreach (int[] slots in slotsBySignal)
        {
            double level = LevelOf(mean, slots);
            foreach (int slot in slots)
            {
                rest[slot] = level;
            }

            if (layout.KindOf(slots[0]) == SignalKind.Input)
            {
                inputs[layout.PlaceInKind[layout.Slots[slots[0]].Signal]] = level;
            }
        }

        open.Load(rest, inputs, instance.Expansion.DisturbanceMeans(0));
        return open.Stage.AsSpan(layout.FirstDefined, layout.Defined);
    }

    private double LevelOf(ReadOnlySpan<double> mean, int[] slots)
    {
        double sum = 0;
        double weights = 0;
        foreach (int slot in slots)
        {
            int shift = layout.Slots[slot].Shift;
            double weight = shift > 0 ? 0 : Math.Pow(Fading, -shift);
            sum += weight * mean[slot];
            weights += weight;
        }

        return sum / weights;
    }
}
