using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Providers.LinearAlgebra;

namespace StochDsl.Runtime.Numerics;

/// <summary>A = U diag(Values) V'. A thin QR comes first, because MathNet's SVD builds its long factor in full.</summary>
internal sealed record ThinSvd(Matrix<double> U, double[] Values, Matrix<double> V)
{
    /// <exception cref="ArithmeticException">The iteration does not converge.</exception>
    public static ThinSvd Of(Matrix<double> a)
    {
        if (a.RowCount < a.ColumnCount)
        {
            ThinSvd transposed = Of(a.Transpose());
            return transposed with { U = transposed.V, V = transposed.U };
        }

        (int size, (Matrix<double> q, Matrix<double> r)) = (a.ColumnCount, a.Qr(a.ColumnCount));
        (double[] values, double[] u, double[] vt) = (new double[size], new double[size * size], new double[size * size]);
        try
        {
            // The provider that an app has chosen may have threads of its own.
            ManagedLinearAlgebraProvider.Instance.SingularValueDecomposition(computeVectors: true, r.ToColumnMajorArray(), size, size, values, u, vt);
        }
        catch (MathNet.Numerics.NonConvergenceException failure)
        {
            throw new ArithmeticException("The singular values do not converge.", failure);
        }

        return new ThinSvd(q.Times(Matrix<double>.Build.Dense(size, size, u)), values, Matrix<double>.Build.Dense(size, size, vt).Transpose());
    }

    /// <summary>The number of values above a share of the largest.</summary>
    public int Rank(double share) => Values.Count(value => value > share * Values[0]);

    public ThinSvd Cut(int rank) => new(U.SubMatrix(0, U.RowCount, 0, rank), Values[..rank], V.SubMatrix(0, V.RowCount, 0, rank));

    public Matrix<double> PseudoInverse() => V.Mapped((_, j, value) => value / Values[j]).Times(U.Transpose());
}
