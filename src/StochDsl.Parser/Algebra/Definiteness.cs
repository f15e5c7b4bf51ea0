namespace StochDsl.Parser.Algebra;

/// <summary>Tests a symmetric matrix for being positive semidefinite, with the same verdict in any units.</summary>
internal static class Definiteness
{
    /// <summary>How far below zero an eigenvalue may lie once the diagonal is scaled to one.</summary>
    public const double Tolerance = 1e-9;

    /// <summary>Null if it is, or else the entry of the lower triangle that is most to blame.</summary>
    public static (int Row, int Column)? FindFault(double[,] matrix, Budget budget)
    {
        int size = matrix.GetLength(0);
        budget.SpendFlops(Math.Pow(size, 3) / 24);
        double[] scale = new double[size];
        for (int i = 0; i < size; i++)
        {
            if (matrix[i, i] < 0)
            {
                return (i, i);
            }

            scale[i] = Math.Sqrt(matrix[i, i]);
        }

        // The Cholesky factor of the scaled matrix plus the tolerance exists exactly if no eigenvalue is below it.
        double[][] factor = new double[size][];
        for (int i = 0; i < size; i++)
        {
            double[] row = factor[i] = new double[i + 1];
            double pivot = 1 + Tolerance, largest = 0;
            int strongest = i;
            for (int j = 0; j < i; j++)
            {
                double rest = matrix[i, j] == 0 ? 0 : matrix[i, j] / scale[i] / scale[j];
                if (Math.Abs(rest) > largest)
                {
                    (largest, strongest) = (Math.Abs(rest), j);
                }

                double[] above = factor[j];
                for (int m = 0; m < j; m++)
                {
                    rest -= row[m] * above[m];
                }

                row[j] = rest / above[j];
                pivot -= row[j] * row[j];
            }

            if (pivot is not > 0)
            {
                return (i, strongest);
            }

            row[i] = Math.Sqrt(pivot);
        }

        return null;
    }
}
