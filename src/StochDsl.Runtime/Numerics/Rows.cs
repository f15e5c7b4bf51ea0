using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Numerics;

/// <summary>Products of a matrix, stored row by row, with one vector.</summary>
internal static unsafe class Rows
{
    /// <summary>result = start + the sum of weights[k] times row k. <paramref name="start"/> may be the result itself or null.</summary>
    [MethodImpl(Hot)]
    public static void Combine(double* result, double* start, int columns, double* weights, double* rows, nint step, int count)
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
