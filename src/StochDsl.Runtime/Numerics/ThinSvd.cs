using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace StochDsl.Runtime.Numerics;

/// <summary>A = U diag(Values) V'. A thin QR comes first, because MathNet's SVD builds its long factor in full.</summary>
internal sealed record ThinSvd(Matrix<double> U, double[] Values, Matrix<double> V)
{
    public static ThinSvd Of(Matrix<double> a)
    {
        if (a.RowCount < a.ColumnCount)
        {
            ThinSvd transposed = Of(a.Transpose());
            return transposed with { U = transposed.V, V = transposed.U };
        }

        QR<double> qr = a.QR(QRMethod.Thin);
        Svd<double> svd = qr.R.Svd();
        return new ThinSvd(qr.Q * svd.U, [.. svd.S], svd.VT.Transpose());
    }

    /// <summary>The number of values above a share of the largest.</summary>
    public int Rank(double share) => Values.Count(value => value > share * Values[0]);

    public ThinSvd Cut(int rank) => new(U.SubMatrix(0, U.RowCount, 0, rank), Values[..rank], V.SubMatrix(0, V.RowCount, 0, rank));

    public Matrix<double> PseudoInverse() => V.MapIndexed((_, j, value) => value / Values[j]).TransposeAndMultiply(U);
}
