using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Numerics;

internal static class Cholesky
{
    /// <summary>
    /// Solves (A + ridge · diag(A)) x = b for a symmetric A, of which the lower triangle is read. An unknown that depends on
    /// earlier ones is left at 0. Returns b'x too, by which a least-squares fit lowers its sum of squares.
    /// </summary>
    [MethodImpl(Hot)]
    public static (double[] X, double Explained) Solve(double[][] a, double[] b, double ridge)
    {
        int n = b.Length;
        double[] l = new double[n * n], x = new double[n], inverses = new double[n];
        for (int i = 0; i < n; i++)
        {
            Span<double> row = l.AsSpan(i * n, n);
            for (int j = 0; j < i; j++)
            {
                row[j] = (a[i][j] - Dot(row[..j], l.AsSpan(j * n, j))) * inverses[j];
            }

            double pivot = (a[i][i] * (1 + ridge)) - Dot(row[..i], row[..i]);
            inverses[i] = pivot > 1e-14 * a[i][i] ? 1 / Math.Sqrt(pivot) : 0;
            x[i] = (b[i] - Dot(row[..i], x)) * inverses[i];
        }

        double explained = Dot(x, x);
        for (int i = n - 1; i >= 0; i--)
        {
            Vectors.Add(-(x[i] *= inverses[i]), l.AsSpan(i * n, i), x);
        }

        return (x, explained);
    }
}
