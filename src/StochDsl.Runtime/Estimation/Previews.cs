using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Estimation;

/// <summary>The values that the known signals are expected to take after the next measurement.</summary>
internal sealed class Previews
{
    private readonly string[] names;

    /// <summary>For each known signal, its state slots from the present step to the end of the horizon.</summary>
    private readonly int[][] slots;
    private readonly Table<double> values;
    private readonly int[] counts;

    public Previews(Layout layout)
    {
        int[] signals = [.. Enumerable.Range(0, layout.SignalSlots.Length).Where(signal => layout.Structure.Signals[signal].Kind == SignalKind.Known)];
        names = [.. signals.Select(signal => layout.Structure.Signals[signal].Name)];
        slots = [.. signals.Select(signal => Enumerable.Range(0, layout.States)
            .Where(slot => layout.Slots[slot] is { Shift: >= 0 } ahead && ahead.Signal == signal).OrderBy(slot => layout.Slots[slot].Shift).ToArray())];
        (values, counts) = (new Table<double>(signals.Length, layout.Horizon), new int[signals.Length]);
    }

    public int Count => names.Length;

    /// <exception cref="ArgumentException">There is no such known signal.</exception>
    public void Set(string name, ReadOnlySpan<double> following)
    {
        int signal = Array.IndexOf(names, name);
        if (signal < 0)
        {
            throw new ArgumentException($"There is no known signal '{name}'. {(Count == 0 ? "The problem has none" : $"They are: {string.Join(", ", names)}")}.", nameof(name));
        }

        counts[signal] = Math.Min(following.Length, values[signal].Length);
        following[..counts[signal]].CopyTo(values[signal]);
    }

    public void Clear() => Array.Clear(counts);

    /// <summary>Writes the previews into a state, and uses them up. A signal with neither a value nor a preview goes on as last previewed.</summary>
    /// <param name="present">The measured value of each known signal.</param>
    [MethodImpl(Hot)]
    public void Write(Span<double> state, ReadOnlySpan<double> present)
    {
        for (int signal = 0; signal < slots.Length; signal++)
        {
            ReadOnlySpan<double> following = values[signal][..counts[signal]];
            int[] places = slots[signal];
            for (int k = 1; k < places.Length && (!following.IsEmpty || Magnitude.IsUsable(present[signal])); k++)
            {
                state[places[k]] = k <= following.Length && Magnitude.IsUsable(following[k - 1]) ? following[k - 1] : state[places[k - 1]];
            }

            counts[signal] = 0;
        }
    }
}
