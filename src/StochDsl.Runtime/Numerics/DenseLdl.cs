using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Numerics;

/// <summary>
/// Factors a small symmetric matrix without pivoting, so that its inverse is M' diag(d) M with M unit lower triangular.
/// M is formed outright: products with it fill the lanes, where substitutions would wait on each other.
/// A leading block of M serves the same leading block of the matrix.
/// </summary>
internal sealed unsafe class DenseLdl(Arena arena, int most)
{
    /// <summary>A pivot this far below its diagonal entry is rounding error.</summary>
    private const double LostPivot = 1e-15;

    /// <summary>Gives a pivot to directions that neither the cost nor a bound feels.</summary>
    private const double Ridge = 1e-13;

    private readonly double* multipliers = arena.Doubles(Pad(most));
    private int size, step;

    /// <summary>The upper triangle to factor, in rows of the padded size. It is overwritten.</summary>
    public double* Matrix { get; } = arena.Doubles((long)Pad(most) * Pad(most));

    public double* M { get; } = arena.Doubles((long)Pad(most) * Pad(most));

    public double* D { get; } = arena.Doubles(Pad(most));

    public void Resize(int rows)
    {
        size = rows;
        step = Pad(rows);
        Clear(Matrix, step * step);
        Clear(M, step * step);
        Clear(D, step);
    }

    /// <summary>A lost pivot freezes its direction, which the solver's next residual makes up for.</summary>
    [MethodImpl(Hot)]
    public void Factor(bool definite)
    {
        double* u = Matrix, m = M, d = D, l = multipliers;
        for (int i = 0; i < size; i++)
        {
            double* row = u + (i * step), inverse = m + (i * step);
            double diagonal = row[i], pivot = definite ? diagonal + Ridge : diagonal;
            for (int p = 0; p < i; p++)
            {
                double entry = u[(p * step) + i];
                pivot += (l[p] = -entry * d[p]) * entry;
            }

            d[i] = (definite ? pivot : Math.Abs(pivot)) > LostPivot * Math.Abs(diagonal) ? 1 / pivot : 0;
            int first = (i + 1) & -Width;
            Rows.Combine(row + first, row + first, step - first, l, u + first, step, i);
            for (int column = 0, end = Pad(i); column < end; column += 3 * Width)
            {
                Rows.Combine(inverse + column, null, Math.Min(3 * Width, end - column), l + column, m + (column * step) + column, step, i - column);
            }

            inverse[i] = 1;
        }
    }

    /// <summary>result = diag(d) M x</summary>
    [MethodImpl(Hot)]
    public void Forward(double* result, double* x)
    {
        for (int i = 0; i < size; i++)
        {
            result[i] = D[i] * Dot(M + (i * step), x, i + 1);
        }
    }

    /// <summary>result = M' x</summary>
    public void Backward(double* result, double* x) => Rows.Combine(result, null, step, x, M, step, size);
}
