using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Numerics;

/// <summary>result = start + M'w. The start may be the result itself, or absent.</summary>
internal static unsafe class MatVec
{
    /// <summary>On the leading rows of M.</summary>
    [MethodImpl(Inline)]
    public static void MultiplyTransposed(Vec result, Vec start, Mat m, Vec w, int rows) => MultiplyTransposed(result, start, m, w, 0, rows, 0, m.Columns);

    /// <summary>On a block of M, whose columns are whole lanes. The vectors are indexed as M is.</summary>
    [MethodImpl(Inline)]
    public static void MultiplyTransposed(Vec result, Vec start, Mat m, Vec w, int firstRow, int endRow, int firstColumn, int endColumn)
    {
        int rows = endRow - firstRow, columns = endColumn - firstColumn;
        m.CheckBlock(firstRow, endRow, firstColumn, endColumn);
        double* block = m.Entries.Address(0, 0) + ((nint)firstRow * m.Columns) + firstColumn;
        Combine(result.Address(firstColumn, columns), start.IsAbsent ? null : start.Address(firstColumn, columns), columns, w.Address(firstRow, rows), block, m.Columns, rows);
    }

    /// <summary>On some rows of M, with a weight for each in the order of the list.</summary>
    [MethodImpl(Hot)]
    public static void AddRows(Vec result, Vec start, Mat m, ReadOnlySpan<int> rows, Vec w)
    {
        nint column = 0, columns = m.Columns;
        for (; column + (4 * Width) <= columns; column += 4 * Width)
        {
            Lanes a = default, b = default, c = default, d = default;
            for (int k = 0; k < rows.Length; k++)
            {
                Vec row = m[rows[k]].From(column);
                Lanes weight = All(w[k]);
                (a, b) = (MulAdd(weight, row.At(0), a), MulAdd(weight, row.At(Width), b));
                (c, d) = (MulAdd(weight, row.At(2 * Width), c), MulAdd(weight, row.At(3 * Width), d));
            }

            Finish(result, start, column, a);
            Finish(result, start, column + Width, b);
            Finish(result, start, column + (2 * Width), c);
            Finish(result, start, column + (3 * Width), d);
        }

        for (; column < columns; column += Width)
        {
            Lanes a = default;
            for (int k = 0; k < rows.Length; k++)
            {
                a = MulAdd(All(w[k]), m[rows[k]].At(column), a);
            }

            Finish(result, start, column, a);
        }
    }

    [MethodImpl(Inline)]
    private static void Finish(Vec result, Vec start, nint column, Lanes sum) => result.At(column) = start.IsAbsent ? sum : sum + start.At(column);

    [MethodImpl(Inline)]
    private static ref Lanes At(double* address) => ref *(Lanes*)address;

    [MethodImpl(Hot)]
    private static void Combine(double* result, double* start, int columns, double* weights, double* rows, nint step, int count)
    {
        int column = 0;
        for (; column + (3 * Width) <= columns; column += 3 * Width)
        {
            Lanes a = default, b = default, c = default, d = default, e = default, f = default;
            if (start is not null)
            {
                (a, b, c) = (At(start + column), At(start + column + Width), At(start + column + (2 * Width)));
            }

            // Even and odd rows have their own sums, which hides the latency of the multiply-add.
            double* row = rows + column;
            int k = 0;
            for (; k + 1 < count; k += 2, row += 2 * step)
            {
                Lanes even = All(weights[k]), odd = All(weights[k + 1]);
                (a, b, c) = (MulAdd(even, At(row), a), MulAdd(even, At(row + Width), b), MulAdd(even, At(row + (2 * Width)), c));
                (d, e, f) = (MulAdd(odd, At(row + step), d), MulAdd(odd, At(row + step + Width), e), MulAdd(odd, At(row + step + (2 * Width)), f));
            }

            if (k < count)
            {
                Lanes last = All(weights[k]);
                (a, b, c) = (MulAdd(last, At(row), a), MulAdd(last, At(row + Width), b), MulAdd(last, At(row + (2 * Width)), c));
            }

            At(result + column) = a + d;
            At(result + column + Width) = b + e;
            At(result + column + (2 * Width)) = c + f;
        }

        for (; column < columns; column += Width)
        {
            Lanes a = start is null ? default : At(start + column), b = default;
            double* row = rows + column;
            int k = 0;
            for (; k + 1 < count; k += 2, row += 2 * step)
            {
                a = MulAdd(All(weights[k]), At(row), a);
                b = MulAdd(All(weights[k + 1]), At(row + step), b);
            }

            At(result + column) = (k < count ? MulAdd(All(weights[k]), At(row), a) : a) + b;
        }
    }
}
