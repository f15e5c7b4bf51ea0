using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Numerics;

/// <summary>
/// Turns the factors of H⁻¹ = M' diag(d) M into those of H + w gg', in a time that grows with the square of the size. With y = M g,
/// <code>
/// t(i) = 1 + w Σ over j &lt; i of d(j) y(j)²,    d(i) ← d(i) t(i) / t(i + 1),    M(i) ← M(i) - y(i) / t(i) Σ over j &lt; i of w d(j) y(j) M(j)
/// </code>
/// A row takes from earlier rows alone, so a leading block still serves the same leading block of the matrix.
/// </summary>
internal sealed class RankOneUpdate(Arena arena, int most)
{
    /// <summary>Beyond these values of the last t, the update would lose digits that a new factorisation keeps.</summary>
    private const double LeastGrowth = 0.05, MostGrowth = 1e7;

    private readonly Vec given = arena.Vector(most), taken = arena.Vector(most);
    private int first, end;

    /// <summary>Updates d, for a y that is one column of a matrix and zero outside a range of rows.</summary>
    /// <returns>False if the factors must be found anew.</returns>
    [MethodImpl(Hot)]
    public bool Begin(Vec d, double weight, Mat y, int column, int firstRow, int endRow)
    {
        (first, end) = (firstRow, endRow);
        (Vec gives, Vec takes, double t, double inverse) = (given, taken, 1, 1);
        for (nint i = firstRow; i < endRow; i++)
        {
            double entry = y[i, column], share = gives[i] = weight * d[i] * entry, scaled = d[i] * t;
            takes[i] = -entry * inverse;
            t += share * entry;
            d[i] = scaled * (inverse = 1 / t);
        }

        return t is > LeastGrowth and < MostGrowth;
    }

    /// <summary>Updates the leading columns of M, or of M times any matrix.</summary>
    /// <param name="isLower">Skips what lies above the diagonal.</param>
    [MethodImpl(Hot)]
    public void Apply(Mat m, int columns, bool isLower)
    {
        (Vec gives, Vec takes, nint column, nint rows) = (given, taken, 0, end);
        for (; column + Width < columns; column += 2 * Width)
        {
            Lanes left = default, right = default;
            for (nint i = isLower && column > first ? column : first; i < rows; i++)
            {
                Vec row = m[i].From(column);
                (Lanes a, Lanes b, Lanes give, Lanes take) = (row.At(0), row.At(Width), All(gives[i]), All(takes[i]));
                (row.At(0), row.At(Width)) = (MulAdd(take, left, a), MulAdd(take, right, b));
                (left, right) = (MulAdd(give, a, left), MulAdd(give, b, right));
            }
        }

        Lanes sum = default;
        for (nint i = isLower && column > first ? column : first; column < columns && i < rows; i++)
        {
            Lanes a = m[i].At(column);
            m[i].At(column) = MulAdd(All(takes[i]), sum, a);
            sum = MulAdd(All(gives[i]), a, sum);
        }
    }
}
