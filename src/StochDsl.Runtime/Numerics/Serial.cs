using MathNet.Numerics.LinearAlgebra;

namespace StochDsl.Runtime.Numerics;

/// <summary>
/// Matrix operations that stay on the calling thread. MathNet's own spread over all cores by settings that belong to the app,
/// and would starve a control loop while a model is learned beside it.
/// </summary>
internal static class Serial
{
    public static Matrix<double> Mapped(this Matrix<double> a, Func<int, int, double, double> map) => Matrix<double>.Build.Dense(a.RowCount, a.ColumnCount, (i, j) => map(i, j, a.At(i, j)));

    public static Matrix<double> Minus(this Matrix<double> a, Matrix<double> b) => a.Mapped((i, j, value) => value - b.At(i, j));

    public static Matrix<double> Times(this Matrix<double> a, Matrix<double> b)
    {
        (int rows, double[] left, double[] product) = (a.RowCount, a.ToColumnMajorArray(), new double[a.RowCount * b.ColumnCount]);
        for (int j = 0; j < b.ColumnCount; j++)
        {
            for (int k = 0; k < a.ColumnCount; k++)
            {
                if (b.At(k, j) is double factor and not 0)
                {
                    Vectors.Add(factor, left.AsSpan(k * rows, rows), product.AsSpan(j * rows, rows));
                }
            }
        }

        return Matrix<double>.Build.Dense(rows, b.ColumnCount, product);
    }

    /// <summary>A = Q R by Householder's reflections, for A no wider than it is tall. R is square.</summary>
    /// <param name="columns">How many columns of Q are wanted. Those beyond A's are orthogonal to it.</param>
    public static (Matrix<double> Q, Matrix<double> R) Qr(this Matrix<double> a, int columns)
    {
        (double[][] work, double[][] mirrors) = ([.. a.ToColumnMajorArray().Chunk(a.RowCount)], new double[a.ColumnCount][]);
        void Reflect(int k, double[] column) => Vectors.Add(-Vectors.Dot(mirrors[k], column.AsSpan(k)), mirrors[k], column.AsSpan(k));
        for (int k = 0; k < work.Length; k++)
        {
            // Of length √2, so that a reflection is x - v v'x. Scaling first keeps the squares within range.
            double largest = work[k].Skip(k).Max(Math.Abs);
            double[] mirror = Array.ConvertAll(work[k][k..], value => largest > 0 ? value / largest : 0);
            mirror[0] += Math.CopySign(Vectors.Norm(mirror), mirror[0]);
            double length = Vectors.Norm(mirror) / Math.Sqrt(2);
            mirrors[k] = Array.ConvertAll(mirror, value => length > 0 ? value / length : 0);
            Array.ForEach(work[k..], column => Reflect(k, column));
        }

        double[][] q = [.. Enumerable.Range(0, columns).Select(_ => new double[a.RowCount])];
        for (int j = 0; j < columns; j++)
        {
            q[j][j] = 1;
            for (int k = Math.Min(j, work.Length - 1); k >= 0; k--)
            {
                Reflect(k, q[j]);
            }
        }

        return (Matrix<double>.Build.Dense(a.RowCount, columns, (i, j) => q[j][i]), Matrix<double>.Build.Dense(work.Length, work.Length, (i, j) => i <= j ? work[j][i] : 0));
    }
}
