using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Numerics;

/// <summary>The factors of a small square matrix, by Gaussian elimination with row exchanges. It allocates nothing.</summary>
internal sealed class LuFactor(int size)
{
    private readonly int[] exchanges = new int[size];

    /// <summary>The caller fills it, and <see cref="Factor"/> overwrites it.</summary>
    public Table<double> Matrix { get; } = new(size, size);

    /// <returns>Whether the determinant is positive.</returns>
    [MethodImpl(Hot)]
    public bool Factor()
    {
        Table<double> a = Matrix;
        bool isPositive = true;
        for (int j = 0; j < size; j++)
        {
            int best = j;
            for (int i = j + 1; i < size; i++)
            {
                best = Math.Abs(a[i, j]) > Math.Abs(a[best, j]) ? i : best;
            }

            exchanges[j] = best;
            Exchange(a[j], a[best]);
            if (!(Math.Abs(a[j, j]) > 0))
            {
                return false;
            }

            isPositive ^= (best != j) ^ (a[j, j] < 0);
            for (int i = j + 1; i < size; i++)
            {
                double factor = a[i, j] /= a[j, j];
                for (int m = j + 1; m < size && factor != 0; m++)
                {
                    a[i, m] -= factor * a[j, m];
                }
            }
        }

        return isPositive;
    }

    /// <summary>Replaces right sides by their solutions.</summary>
    /// <param name="sides">Row by row, with a column for each side.</param>
    [MethodImpl(Hot)]
    public void Solve(Span<double> sides)
    {
        Table<double> a = Matrix;
        int width = sides.Length / size;
        for (int i = 0; i < size; i++)
        {
            Exchange(sides.Slice(i * width, width), sides.Slice(exchanges[i] * width, width));
        }

        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < i; j++)
            {
                Subtract(a[i, j], sides.Slice(j * width, width), sides.Slice(i * width, width));
            }
        }

        for (int i = size - 1; i >= 0; i--)
        {
            Span<double> row = sides.Slice(i * width, width);
            for (int j = i + 1; j < size; j++)
            {
                Subtract(a[i, j], sides.Slice(j * width, width), row);
            }

            foreach (ref double entry in row)
            {
                entry /= a[i, i];
            }
        }
    }

    [MethodImpl(Inline)]
    private static void Subtract(double factor, ReadOnlySpan<double> other, Span<double> row)
    {
        for (int m = 0; m < row.Length && factor != 0; m++)
        {
            row[m] -= factor * other[m];
        }
    }

    [MethodImpl(Inline)]
    private static void Exchange(Span<double> first, Span<double> second)
    {
        for (int m = 0; m < first.Length && first != second; m++)
        {
            (first[m], second[m]) = (second[m], first[m]);
        }
    }
}
