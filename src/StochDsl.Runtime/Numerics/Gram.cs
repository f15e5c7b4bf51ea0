using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Numerics;

/// <summary>The products of columns with each other, as a lower triangle.</summary>
internal static class Gram
{
    /// <summary>So many rows are taken at a time, which keeps wide tables in the cache.</summary>
    private const int Panel = 256;

    /// <param name="parts">The rows that count.</param>
    [MethodImpl(Hot)]
    public static double[][] Of(IReadOnlyList<double[]> columns, params Range[] parts)
    {
        double[][] all = [.. columns];
        double[][] products = Zeros(all.Length);
        foreach (Range part in parts)
        {
            (int first, int count) = part.GetOffsetAndLength(all.Length > 0 ? all[0].Length : 0);
            for (int start = first; start < first + count; start += Panel)
            {
                int length = Math.Min(Panel, first + count - start);
                for (int i = 0; i < all.Length; i++)
                {
                    Vectors.AddDots(all[i].AsSpan(start, length), all.AsSpan(0, i + 1), start, products[i]);
                }
            }
        }

        return products;
    }

    public static double[][] Zeros(int size) => [.. Enumerable.Range(1, size).Select(length => new double[length])];

    [MethodImpl(Inline)]
    public static double At(double[][] products, int i, int j) => i >= j ? products[i][j] : products[j][i];

    /// <summary>Those of some columns, in the order given.</summary>
    [MethodImpl(Hot)]
    public static double[][] Part(double[][] products, ReadOnlySpan<int> chosen)
    {
        double[][] part = Zeros(chosen.Length);
        for (int i = 0; i < chosen.Length; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                part[i][j] = At(products, chosen[i], chosen[j]);
            }
        }

        return part;
    }
}
