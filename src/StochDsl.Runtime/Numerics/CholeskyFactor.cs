using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Numerics;

/// <summary>L with L L' = A + ridge · diag(A) for a symmetric A. An unknown that depends on earlier ones is left at 0.</summary>
internal sealed class CholeskyFactor
{
    /// <summary>A pivot below this share of its diagonal entry is rounding.</summary>
    private const double Dependent = 1e-14;

    private readonly int size;
    private readonly double[] lower, inverses;

    /// <param name="matrix">Its lower triangle is read.</param>
    [MethodImpl(Hot)]
    public CholeskyFactor(double[][] matrix, double ridge = 0)
    {
        size = matrix.Length;
        lower = new double[size * size];
        inverses = new double[size];
        for (int i = 0; i < size; i++)
        {
            Span<double> row = lower.AsSpan(i * size, i);
            matrix[i].AsSpan(0, i).CopyTo(row);
            Forward(row);
            double pivot = (matrix[i][i] * (1 + ridge)) - Dot(row, row);
            inverses[i] = pivot > Dependent * matrix[i][i] ? 1 / Math.Sqrt(pivot) : 0;
        }
    }

    /// <summary>Replaces b by L⁻¹b, or a leading part of it. Its squares sum to what a least-squares fit explains.</summary>
    [MethodImpl(Hot)]
    public void Forward(Span<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = (values[i] - Dot(lower.AsSpan(i * size, i), values)) * inverses[i];
        }
    }

    public double[] Solve(ReadOnlySpan<double> right)
    {
        double[] half = [.. right];
        Forward(half);
        return Backward(half);
    }

    /// <summary>Replaces b by L⁻ᵀb, and gives it.</summary>
    [MethodImpl(Hot)]
    public double[] Backward(double[] values)
    {
        for (int i = size - 1; i >= 0; i--)
        {
            values[i] *= inverses[i];
            Vectors.Add(-values[i], lower.AsSpan(i * size, i), values);
        }

        return values;
    }
}
