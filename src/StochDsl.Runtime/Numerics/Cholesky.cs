namespace StochDsl.Runtime.Numerics;

internal static class Cholesky
{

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
