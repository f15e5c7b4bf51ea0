using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// X'X and X'y. Squaring costs digits, but the columns are scaled, and a fit repeats its step on the true errors, which wins them back.
/// </summary>
internal sealed class NormalEquations
{
    /// <param name="leftOut">Rows that do not count.</param>
    [MethodImpl(Hot)]
    public NormalEquations(IReadOnlyList<double[]> columns, double[] target, Range leftOut)
    {
        (Products, Right) = (new double[columns.Count][], new double[columns.Count]);
        for (int i = 0; i < columns.Count; i++)
        {
            (Products[i], Right[i]) = (new double[i + 1], Product(columns[i], target, leftOut));
            for (int j = 0; j <= i; j++)
            {
                Products[i][j] = Product(columns[i], columns[j], leftOut);
            }
        }

        Squares = Product(target, target, leftOut);
    }

    /// <summary>The lower triangle.</summary>
    public double[][] Products { get; }

    public double[] Right { get; }

    public double Squares { get; }

    [MethodImpl(Inline)]
    public static double Product(ReadOnlySpan<double> a, ReadOnlySpan<double> b, Range leftOut) =>
        Vectors.Dot(a[..leftOut.Start], b) + Vectors.Dot(a[leftOut.End..], b[leftOut.End..]);

    /// <summary>The weights of a fit on some of the columns, given in rising order, and the sum of squares that it leaves.</summary>
    [MethodImpl(Hot)]
    public (double[] Weights, double Unexplained) Fit(ReadOnlySpan<int> chosen)
    {
        (double[][] products, double[] right) = (new double[chosen.Length][], new double[chosen.Length]);
        for (int i = 0; i < chosen.Length; i++)
        {
            (products[i], right[i]) = (new double[i + 1], Right[chosen[i]]);
            for (int j = 0; j <= i; j++)
            {
                products[i][j] = Products[chosen[i]][chosen[j]];
            }
        }

        (double[] weights, double explained) = Cholesky.Solve(products, right, ridge: 0);
        return (weights, Math.Max(Squares - explained, 0) + (1e-13 * Squares) + double.Epsilon);
    }
}
