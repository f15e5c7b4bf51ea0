using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Switching.Programs;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Search;

/// <summary>A partial plan with one more column decided.</summary>
/// <param name="Mode">Stands for the present values of the whole inputs, and for how long they have had them.</param>
internal readonly record struct Extension(int Parent, double Value, double Cost, long Mode);

/// <summary>
/// Keeps the cheapest among partial plans whose futures are alike: those of one mode whose positions share a cell of a grid.
/// The grid is as fine as the number of plans allows, and finest for the cheapest.
/// </summary>
internal sealed class Thinning(int capacity)
{
    public const int Dimensions = 4;

    /// <summary>
    /// What the cells along each dimension are multiplied by when there are too many plans, and when there is room for more.
    /// </summary>
    private const double Coarser = 0.8, Finer = 1.15, Roomy = 0.8;

    /// <summary>From the cheapest plan to the dearest, the cells double in size so many times.</summary>
    private const int Levels = 8;

    /// <summary>An odd number with mixed bits, as Fibonacci hashing takes.</summary>
    public const long Scatter = unchecked((long)0x9E3779B97F4A7C15);

    private readonly Extension[] extensions = new Extension[capacity], kept = new Extension[capacity];
    private readonly Table<double> positions = new(capacity, Dimensions);
    private readonly double[] lowest = new double[Dimensions], highest = new double[Dimensions];
    private readonly long[] keys = new long[capacity];

    /// <summary>An open hash table of places among those kept, counted from 1.</summary>
    private readonly int[] slots = new int[(int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)(2 * capacity))];
    private double cells, cheapest, dearest;

    /// <summary>The first sort of a process allocates its helper, which a step must not.</summary>
    static Thinning() => Array.Sort(new double[2], new Extension[2]);

    public int Count { get; private set; }

    public ReadOnlySpan<Extension> Extensions => extensions.AsSpan(0, Count);

    /// <summary>For the caller to fill before <see cref="Thin"/>.</summary>
    public Span<double> PositionOf(int extension) => positions[extension];

    public void Restart(int width) => cells = 4 * width;

    public void Clear() => Count = 0;

    [MethodImpl(Inline)]
    public void Add(in Extension extension) => extensions[Count++] = extension;

    [MethodImpl(Hot)]
    public void Thin(int width, int dimensions)
    {
        FindExtents(dimensions);
        int count = KeepCheapest(dimensions);
        while (count > width && cells > 1)
        {
            cells *= Coarser;
            count = KeepCheapest(dimensions);
        }

        cells = count < Roomy * width ? Min(cells * Finer, width * (double)width) : cells;
        if (count > width)
        {
            for (int i = 0; i < count; i++)
            {
                positions.All[i] = kept[i].Cost;
            }

            Array.Sort(positions.All, kept, 0, count);
        }

        Count = Math.Min(count, width);
        kept.AsSpan(0, Count).CopyTo(extensions);
    }

    [MethodImpl(Hot)]
    private void FindExtents(int dimensions)
    {
        cheapest = double.PositiveInfinity;
        dearest = double.NegativeInfinity;
        foreach (ref readonly Extension extension in Extensions)
        {
            cheapest = Min(extension.Cost, cheapest);
            dearest = Max(extension.Cost, dearest);
        }

        Array.Fill(lowest, double.PositiveInfinity);
        Array.Fill(highest, double.NegativeInfinity);
        for (int i = 0; i < Count; i++)
        {
            for (int d = 0; d < dimensions; d++)
            {
                lowest[d] = Min(positions[i, d], lowest[d]);
                highest[d] = Max(positions[i, d], highest[d]);
            }
        }
    }

    [MethodImpl(Hot)]
    private int KeepCheapest(int dimensions)
    {
        int bits = System.Numerics.BitOperations.Log2(System.Numerics.BitOperations.RoundUpToPowerOf2((uint)(2 * Count)));
        Span<int> table = slots.AsSpan(0, 1 << bits);
        table.Clear();
        int count = 0;
        for (int i = 0; i < Count; i++)
        {
            int level = dearest > cheapest ? (int)(Levels * (extensions[i].Cost - cheapest) / (dearest - cheapest)) : 0;
            long key = (extensions[i].Mode * Scatter) + level;
            double own = cells / (1 << level);
            for (int d = 0; d < dimensions; d++)
            {
                double extent = highest[d] - lowest[d];
                key = (key * Scatter) + (extent > DenseProgram.Tolerance ? (long)(own * (positions[i, d] - lowest[d]) / extent) : 0);
            }

            int slot = (int)((ulong)(key * Scatter) >> (64 - bits));
            while (table[slot] > 0 && keys[table[slot] - 1] != key)
            {
                slot = (slot + 1) & (table.Length - 1);
            }

            if (table[slot] == 0)
            {
                keys[count] = key;
                kept[count] = extensions[i];
                table[slot] = ++count;
            }
            else if (extensions[i].Cost < kept[table[slot] - 1].Cost)
            {
                kept[table[slot] - 1] = extensions[i];
            }
        }

        return count;
    }
}
