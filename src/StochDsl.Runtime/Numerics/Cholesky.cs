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

    /// <summary>Finds rows F with F'F a positive semidefinite matrix, which is used up. Pivots go by the share of their diagonal that is left, so units do not matter.</summary>
    /// <param name="diagonal">What each pivot is measured against, or 0 for one that must not be taken. Its length is the size of the matrix.</param>
    /// <returns>The number of rows.</returns>
    public static int Root(Table<double> matrix, ReadOnlySpan<double> diagonal, Table<double> rows)
    {
        for (int count = 0; ; count++)
        {
            (int pivot, double most) = (-1, 1e-14);
            for (int i = 0; i < diagonal.Length; i++)
            {
                (pivot, most) = diagonal[i] > 0 && matrix[i, i] / diagonal[i] > most ? (i, matrix[i, i] / diagonal[i]) : (pivot, most);
            }

            if (pivot < 0)
            {
                return count;
            }

            rows[count].Clear();
            Span<double> row = rows[count][..diagonal.Length];
            Vectors.Add(1 / Math.Sqrt(matrix[pivot, pivot]), matrix[pivot][..row.Length], row);
            for (int i = 0; i < row.Length; i++)
            {
                Vectors.Add(-row[i], row, matrix[i]);
                matrix[i, pivot] = 0;
            }

            matrix[pivot].Clear();
        }
    }
}
