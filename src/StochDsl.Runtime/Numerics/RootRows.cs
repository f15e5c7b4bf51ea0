using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Numerics;

/// <summary>
/// A quadratic form kept as a sum of squares of rows, which plane rotations leave unchanged.
/// Weights that lie 1e20 apart keep six digits here, where the form's own matrix would keep none. A zero that separates two blocks stays exact.
/// </summary>
internal sealed class RootRows(Arena arena, int mostRows, int columns)
{
    private readonly Mat rows = arena.Matrix(mostRows, Pad(columns));

    public int Count { get; set; }

    public Vec this[int row] => rows[row];

    /// <summary>A new row of zeros.</summary>
    public Vec Append()
    {
        Clear(rows[Count], rows.Columns);
        return rows[Count++];
    }

    /// <summary>Of a column, from a row on.</summary>
    public double Norm(int column, int firstRow)
    {
        double sum = 0;
        for (int r = firstRow; r < Count; r++)
        {
            sum += rows[r, column] * rows[r, column];
        }

        return Math.Sqrt(sum);
    }

    /// <summary>Gathers a column's entries from row <paramref name="top"/> on in that row, as a positive one.</summary>
    /// <returns>False, and zeros in place of those entries, if their norm is no more than <paramref name="negligible"/>.</returns>
    [MethodImpl(Hot)]
    public bool Gather(int column, int top, double negligible)
    {
        bool counts = Norm(column, top) > negligible;
        for (int r = top + 1; counts && r < Count; r++)
        {
            (double a, double b) = (rows[top, column], rows[r, column]);
            if (b != 0)
            {
                double norm = Math.Sqrt((a * a) + (b * b)) is > 1e-150 and < 1e150 and double plain ? plain : double.Hypot(a, b);
                Rotate(rows[top], rows[r], a / norm, b / norm, rows.Columns);
            }
        }

        if (counts && rows[top, column] < 0)
        {
            Scale(rows[top], -1, rows[top], rows.Columns);
        }

        for (int r = counts ? top + 1 : top; r < Count; r++)
        {
            rows[r, column] = 0;
        }

        return counts;
    }

    [MethodImpl(Inline)]
    private static void Rotate(Vec a, Vec b, double cosine, double sine, int count)
    {
        for (nint i = 0; i < count; i += Width)
        {
            (Lanes p, Lanes q) = (a.At(i), b.At(i));
            a.At(i) = MulAdd(All(cosine), p, q * sine);
            b.At(i) = MulAdd(All(-sine), p, q * cosine);
        }
    }
}
