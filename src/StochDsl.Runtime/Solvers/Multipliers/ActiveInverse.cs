using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Multipliers;

/// <summary>The inverse M' diag(d) M of the active sides' sensitivity. M is unit lower triangular, and gains or loses a row with each side.</summary>
internal sealed class ActiveInverse(Arena arena, int most)
{
    private readonly Vec entries = arena.Vector((long)(most + 1) * (most + (4 * Width))), d = arena.Vector(most + Width), scratch = arena.Vector(most + (2 * Width));
    private Mat m;

    public int Count { get; private set; }

    /// <summary>The right side of <see cref="Solve"/>, with an entry for each side.</summary>
    public Vec Column { get; } = arena.Vector(most + Width);

    /// <summary>After <see cref="Propose"/>: how the active multipliers change with the new side's own.</summary>
    public Vec Direction => m[Count];

    /// <summary>Starts without sides.</summary>
    /// <param name="capacity">A multiple of the lanes' width. Rows that lie close together stay in the cache.</param>
    public void Reset(int capacity) => (Count, m) = (0, entries.AsMatrix(capacity + 1, capacity + (4 * Width)));

    /// <summary>result = -M' diag(d) M column. Returns the product of the column with that.</summary>
    [MethodImpl(Hot)]
    public double Solve(Vec result)
    {
        (Mat rows, Vec column, Vec weights, int count) = (m, Column, scratch, Count);
        column.At(count) = default;
        Lanes product = default;
        int i = 0;
        for (; i + Width <= count; i += Width)
        {
            // Four rows share each load, and one transposition sums them all.
            (Vec r0, Vec r1, Vec r2, Vec r3) = (rows[i], rows[i + 1], rows[i + 2], rows[i + 3]);
            Lanes a = default, b = default, c = default, e = default;
            for (nint j = 0; j <= i; j += Width)
            {
                Lanes x = column.At(j);
                (a, b, c, e) = (MulAdd(r0.At(j), x, a), MulAdd(r1.At(j), x, b), MulAdd(r2.At(j), x, c), MulAdd(r3.At(j), x, e));
            }

            Transpose(ref a, ref b, ref c, ref e);
            Lanes along = a + b + (c + e);
            product = MulAdd(along, weights.At(i) = -d.At(i) * along, product);
        }

        double sum = Sum(product);
        for (; i < count; i++)
        {
            double along = Dot(rows[i], column, i + 1);
            sum += along * (weights[i] = -d[i] * along);
        }

        for (int first = 0, end = Pad(count); first < end; first += 3 * Width)
        {
            MatVec.MultiplyTransposed(result, default, rows, weights, first, count, first, Math.Min(first + (3 * Width), end));
        }

        return sum;
    }

    /// <summary>Writes the next row of M, for a side whose sensitivities to the active ones stand in the column. Returns its pivot.</summary>
    [MethodImpl(Inline)]
    public double Propose(double diagonal)
    {
        Vec row = m[Count];
        ClearBeyond(row, Count & -Width);
        double pivot = diagonal + Solve(row);
        row[Count] = 1;
        return pivot;
    }

    /// <summary>Keeps the row that was proposed.</summary>
    [MethodImpl(Inline)]
    public void Append(double pivot) => d[Count++] = 1 / pivot;

    /// <summary>Rotations gather the side's column of M in one row, which then drops out.</summary>
    [MethodImpl(Hot)]
    public void Remove(int place)
    {
        Vec gathered = scratch;
        Scale(gathered, 1, m[place], place + 1);
        Clear(gathered.From(place + 1), Pad(Count) - place);
        double weight = d[place];
        for (int i = place + 1; i < Count; i++)
        {
            Vec row = m[i], target = m[i - 1];
            double entry = row[place], total = weight + (d[i] * entry * entry), inverse = d[i] / total;
            Lanes onGathered = All(-entry), onRow = All(inverse * entry);
            for (nint j = 0; j <= i; j += Width)
            {
                Lanes sum = gathered.At(j), rotated = target.At(j) = MulAdd(onGathered, sum, row.At(j));
                gathered.At(j) = MulAdd(onRow, rotated, sum);
            }

            (d[i - 1], weight) = (inverse * weight, total);
        }

        // The column goes in a pass of its own, since a load that straddles two fresh stores waits for both.
        for (int i = place; i + 1 < Count; i++)
        {
            Vec row = m[i];
            for (nint j = place; j <= i + 1; j += Width)
            {
                row.At(j) = row.At(j + 1);
            }
        }

        Count--;
    }

    /// <summary>A product reads up to four groups of lanes past a row's diagonal.</summary>
    [MethodImpl(Inline)]
    private static void ClearBeyond(Vec row, int first) => row.At(first) = row.At(first + Width) = row.At(first + (2 * Width)) = row.At(first + (3 * Width)) = default;
}
