using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Tests.Parts;

/// <summary>The way between the solver's views and plain dense algebra.</summary>
internal static class Dense
{
    public static MatrixBuilder<double> Matrices => Matrix<double>.Build;

    public static VectorBuilder<double> Columns => Vector<double>.Build;

    public static Matrix<double> Draw(this Random random, int rows, int columns) => Matrices.Dense(rows, columns, (_, _) => (2 * random.NextDouble()) - 1);

    public static Vector<double> Draw(this Random random, int length) => random.Draw(length, 1).Column(0);

    public static Matrix<double> DrawDefinite(this Random random, int size)
    {
        Matrix<double> root = random.Draw(size, size);
        return root.TransposeAndMultiply(root) + (0.1 * Matrices.DenseIdentity(size));
    }

    public static Matrix<double> Read(this Mat matrix, int rows, int columns) => Matrices.Dense(rows, columns, (i, j) => matrix[i, j]);

    public static Vector<double> Read(this Vec vector, int length) => Columns.Dense(length, i => vector[i]);

    public static Vector<double> Read(this Vec vector, int[] places) => Columns.Dense(places.Length, i => vector[places[i]]);

    public static Mat Write(this Mat target, Matrix<double> values)
    {
        foreach ((int i, int j, double value) in values.EnumerateIndexed())
        {
            target[i, j] = value;
        }

        return target;
    }

    public static Vec Write(this Vec target, Vector<double> values, int[]? places = null)
    {
        for (int i = 0; i < values.Count; i++)
        {
            target[places?[i] ?? i] = values[i];
        }

        return target;
    }

    /// <summary>Relative to the largest entry expected, or to 1 if that is smaller.</summary>
    public static void AssertClose(Matrix<double> expected, Matrix<double> actual, double tolerance = 1e-10) =>
        Same.Value(0, (expected - actual).Enumerate().Sum(Math.Abs), tolerance * expected.Enumerate().Append(1).Max(Math.Abs) * expected.RowCount, $"the distance of {actual} from {expected}");

    public static void AssertClose(Vector<double> expected, Vector<double> actual, double tolerance = 1e-10) => AssertClose(expected.ToColumnMatrix(), actual.ToColumnMatrix(), tolerance);
}
