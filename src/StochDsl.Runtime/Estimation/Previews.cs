using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Recordings.Lookup;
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
    private readonly IReadOnlyList<double> codes;

    /// <summary>Where each stands in a measurement.</summary>
    private readonly int[] places;

    public Previews(Layout layout)
    {
        int[] signals = [.. Enumerable.Range(0, layout.SignalSlots.Length).Where(signal => layout.Structure.Signals[signal].Kind == SignalKind.Known)];
        codes = layout.Structure.Recorded?.Missing ?? [];
        names = [.. signals.Select(signal => layout.Structure.Signals[signal].Name)];
        slots = [.. signals.Select(signal => Enumerable.Range(0, layout.States)
            .Where(slot => layout.Slots[slot] is { Shift: >= 0 } ahead && ahead.Signal == signal).OrderBy(slot => layout.Slots[slot].Shift).ToArray())];
        places = [.. slots.Select(ofSignal => layout.Measured.IndexOf(ofSignal[0]))];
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
        for (int k = 0; k < counts[signal]; k++)
        {
            values[signal, k] = MissingCodes.IsAmong(following[k], codes) ? double.NaN : following[k];
        }
    }

    public void Clear() => Array.Clear(counts);

    public void Save(SavedValues saved)
    {
        saved.Add("previews.values", values.All);
        saved.Add("previews.counts", counts.Select(count => (double)count));
    }

    public void Restore(SavedValues saved)
    {
        saved["previews.values"].CopyTo(values.All);
        for (int signal = 0; signal < counts.Length; signal++)
        {
            counts[signal] = (int)saved["previews.counts"][signal];
        }
    }

    /// <summary>Writes the previews into a state, and uses them up. A signal with neither a value nor a preview goes on as last previewed.</summary>
    /// <param name="readings">The whole measurement.</param>
    [MethodImpl(Hot)]
    public void Write(Span<double> state, ReadOnlySpan<double> readings)
    {
        for (int signal = 0; signal < slots.Length; signal++)
        {
            ReadOnlySpan<double> following = values[signal][..counts[signal]];
            int[] ahead = slots[signal];
            for (int k = 1; k < ahead.Length && (!following.IsEmpty || Magnitude.IsUsable(readings[places[signal]])); k++)
            {
                state[ahead[k]] = k <= following.Length && Magnitude.IsUsable(following[k - 1]) ? following[k - 1] : state[ahead[k - 1]];
            }

            counts[signal] = 0;
        }
    }
}
