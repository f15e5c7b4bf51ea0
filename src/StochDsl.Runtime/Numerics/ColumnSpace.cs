using MathNet.Numerics.Providers.LinearAlgebra;

namespace StochDsl.Runtime.Numerics;

/// <summary>The span of a few short columns, by the singular values of those columns scaled to length 1.</summary>
internal sealed class ColumnSpace
{
    /// <summary>Well above the rounding of 15 written digits, and well below any direction that a sensor resolves.</summary>
    private const double Tolerance = 1e-12;

    private readonly double[] left, right, singular, scales;
    private readonly int length;

    /// <summary>Decomposes the columns, which are at least as long as they are many.</summary>
    public ColumnSpace(IReadOnlyList<double[]> columns)
    {
        int count = columns.Count;
        length = count == 0 ? 0 : columns[0].Length;
        scales = [.. columns.Select(column => Vectors.Norm(column) is > 0 and var norm ? 1 / norm : 0)];
        (left, right, singular) = (new double[length * length], new double[count * count], new double[count]);
        double[] matrix = new double[length * count];
        for (int j = 0; j < count; j++)
        {
            Vectors.Add(scales[j], columns[j], matrix.AsSpan(j * length, length));
        }

        if (count > 0)
        {
            // Naming the managed provider spares the search for native ones, which is slow and needs reflection.
            ManagedLinearAlgebraProvider.Instance.SingularValueDecomposition(true, matrix, length, count, singular, left, right);
        }

        Rank = singular.Count(value => value > Tolerance * singular[0]);
    }

    public int Rank { get; }

    /// <summary>The ratio of the largest singular value to the smallest that counts.</summary>
    public double Condition => Rank == 0 ? 1 : singular[0] / singular[Rank - 1];

    /// <summary>The weights on the columns that give the span's k-th orthonormal direction.</summary>
    public double[] Direction(int k) => [.. scales.Select((scale, j) => scale * right[(j * scales.Length) + k] / singular[k])];

    /// <summary>The least-squares weights; of several, those with the least norm on the scaled columns.</summary>
    public double[] Solve(double[] target)
    {
        double[] weights = new double[scales.Length];
        for (int k = 0; k < Rank; k++)
        {
            Vectors.Add(Vectors.Dot(Axis(k), target), Direction(k), weights);
        }

        return weights;
    }

    /// <summary>The part of a column that lies outside the span.</summary>
    public double[] Remainder(double[] target)
    {
        double[] rest = [.. target];
        for (int k = 0; k < Rank; k++)
        {
            Vectors.Add(-Vectors.Dot(Axis(k), rest), Axis(k), rest);
        }

        return rest;
    }

    private ReadOnlySpan<double> Axis(int k) => left.AsSpan(k * length, length);
}
