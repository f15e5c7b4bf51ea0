using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Numerics;

/// <summary>
/// Factors a small symmetric matrix without pivoting, so that its inverse is M' diag(d) M with M unit lower triangular.
/// M is formed outright: products with it fill the lanes, where substitutions would wait on each other.
/// A leading block of M serves the same leading block of the matrix.
/// </summary>
internal sealed class DenseLdl(Arena arena, int most)
{
    /// <summary>A pivot this far below its diagonal entry is rounding error.</summary>
    private const double LostPivot = 1e-15;

    /// <summary>Gives a pivot to directions that neither the cost nor a bound feels.</summary>
    private const double Ridge = 1e-13;

    private readonly Vec matrix = arena.Vector((long)Pad(most) * Pad(most)), inverseFactor = arena.Vector((long)Pad(most) * Pad(most));
    private readonly Vec eliminators = arena.Vector(Pad(most));
    private int size, padded;

    /// <summary>The upper triangle to factor. It is overwritten.</summary>
    public Mat Matrix => matrix.AsMatrix(padded, padded);

    public Mat M => inverseFactor.AsMatrix(padded, padded);

    public Vec D { get; } = arena.Vector(Pad(most));

    public bool HasLostPivot => D.AsSpan(size).Contains(0);

    /// <summary>Clears the matrix and its factors.</summary>
    [MethodImpl(Hot)]
    public void Resize(int rows)
    {
        (size, padded) = (rows, Pad(rows));
        Matrix.Clear(padded);
        M.Clear(padded);
        Clear(D, padded);
    }

    /// <summary>A lost pivot freezes its direction, which the solver's next residual makes up for.</summary>
    [MethodImpl(Hot)]
    public void Factor(bool definite)
    {
        Mat u = Matrix, m = M;
        Vec d = D, l = eliminators;
        for (int i = 0; i < size; i++)
        {
            double diagonal = u[i, i], pivot = definite ? diagonal + Ridge : diagonal;
            for (nint p = 0; p < i; p++)
            {
                double entry = u[p, i];
                pivot += (l[p] = -entry * d[p]) * entry;
            }

            d[i] = (definite ? pivot : Math.Abs(pivot)) > LostPivot * Math.Abs(diagonal) ? 1 / pivot : 0;
            MatVec.MultiplyTransposed(u[i], u[i], u, l, 0, i, (i + 1) & -Width, padded);
            for (int column = 0, end = Pad(i); column < end; column += 3 * Width)
            {
                MatVec.MultiplyTransposed(m[i], default, m, l, column, i, column, Math.Min(column + (3 * Width), end));
            }

            m[i, i] = 1;
        }
    }

    /// <summary>The factors of a positive diagonal matrix, for which nothing has to be eliminated.</summary>
    [MethodImpl(Hot)]
    public void FactorDiagonal(Mat diagonal)
    {
        Mat m = M;
        for (int i = 0; i < size; i++)
        {
            (m[i, i], D[i]) = (1, 1 / (diagonal[i, i] + Ridge));
        }
    }

    /// <summary>result = diag(d) M x</summary>
    [MethodImpl(Hot)]
    public void Forward(Vec result, Vec x)
    {
        Mat m = M;
        for (int i = 0; i < size; i++)
        {
            result[i] = D[i] * Dot(m[i], x, i + 1);
        }
    }

    /// <summary>result = M' x</summary>
    [MethodImpl(Inline)]
    public void Backward(Vec result, Vec x) => MatVec.MultiplyTransposed(result, default, M, x, size);
}
