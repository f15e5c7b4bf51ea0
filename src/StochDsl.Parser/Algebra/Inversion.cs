namespace StochDsl.Parser.Algebra;

/// <summary>Inverts a square matrix of numbers, by Gauss-Jordan elimination with scaled pivoting.</summary>
internal static class Inversion
{
    private const double Cancellation = 1e-13;

    public static Matrix Invert(Matrix matrix, Budget budget, Position position)
    {
        int size = matrix.Rows;
        if (matrix.Columns != size || !matrix.Entries.All(entry => entry.IsNumber))
        {
            throw new MistakeException(Code.SizeMismatch, position, $"Only a square matrix of constants has an inverse, and this {matrix.Size} one is not. Use ./ to divide entry by entry.");
        }

        budget.SpendFlops(2 * Math.Pow(size, 3));
        double[][] rows = new double[size][];
        for (int i = 0; i < size; i++)
        {
            double largest = Math.Max(1e-300, Enumerable.Range(0, size).Max(j => Math.Abs(matrix[i, j].Constant.Value)));
            rows[i] = [.. Enumerable.Range(0, 2 * size).Select(j => (j < size ? matrix[i, j].Constant.Value : j == size + i ? 1 : 0) / largest)];
        }

        for (int j = 0; j < size; j++)
        {
            int best = Enumerable.Range(j, size - j).OrderByDescending(i => Math.Abs(rows[i][j])).First();
            double pivot = rows[best][j];
            if (pivot == 0)
            {
                throw new MistakeException(Code.DivisionByZero, position, "This matrix is singular, so it has no inverse. Check its entries.");
            }

            double[] unit = [.. rows[best].Select(value => value / pivot)];
            rows[best] = rows[j];
            rows[j] = unit;
            foreach (double[] row in rows.Where(row => row != unit))
            {
                Eliminate(row, unit, row[j]);
            }
        }

        return Matrix.Build(size, size, budget, position, (i, j) => Expansion.Of(rows[i][size + j]));
    }

    /// <summary>Takes a multiple of one row from another. What cancels is zero.</summary>
    public static void Eliminate(double[] row, double[] unit, double factor)
    {
        for (int m = 0; m < row.Length; m++)
        {
            double rest = row[m] - (factor * unit[m]);
            row[m] = Math.Abs(rest) < Cancellation * Math.Abs(row[m]) ? 0 : rest;
        }
    }
}
