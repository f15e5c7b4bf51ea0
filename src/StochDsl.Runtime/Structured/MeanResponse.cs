using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Structured;

/// <summary>
/// How the plan's mean answers to forces on the rows. Without a free plan P may be singular, so each row is also tied by a
/// weak spring to where it was a round before. The springs go slack as the rounds settle.
/// </summary>
internal sealed unsafe class MeanResponse(Arena arena, WorkingSet set, int mostRows)
{
    private const double Spring = 1e-6;

    private readonly DenseLdl factors = new(arena, set.Most.Variables);
    private readonly TiledProduct product = new(arena, Math.Max(mostRows, set.Most.Variables), Math.Max(mostRows, set.Most.Variables));
    private readonly double* whitened = arena.Doubles((long)set.Most.Variables * mostRows), weighted = arena.Doubles((long)set.Most.Variables * mostRows);
    private readonly double* centres = arena.Doubles(mostRows), load = arena.Doubles(set.Most.Variables), moves = arena.Doubles(set.Most.Variables);

    /// <summary>Writes H P⁻¹ H'.</summary>
    [MethodImpl(Hot)]
    public void Factor(double* yields)
    {
        (int n, _, int rows, _) = set.Size;
        double* h = set.IsDiagonal ? set.HT : Whiten();
        for (int i = 0; i < set.VariableCount; i++)
        {
            Scale(weighted + (i * rows), set.IsDiagonal ? 1 / set.P[i * (n + 1)] : factors.D[i], h + (i * rows), rows);
        }

        product.Reset();
        for (int r = 0; r < rows; r += Width)
        {
            product.AddRows(r, 0, rows, set.From[r + Width - 1], set.VariableCount);
        }

        product.Multiply(yields, null, rows, h, 1, rows, weighted, rows);
        Clear(centres, rows);
        Clear(moves, n);
    }

    /// <summary>Ties the springs to the present means, and writes the means under no other force.</summary>
    [MethodImpl(Hot)]
    public void Centre(double* means, double* unforced)
    {
        (int n, _, int rows, _) = set.Size;
        if (!set.IsDiagonal)
        {
            Scale(centres, -Spring, means, rows);
            Rows.Combine(load, set.Q, n, centres, set.H, n, set.EndRow);
            factors.Forward(moves, load);
            Rows.Combine(unforced, null, rows, moves, whitened, rows, set.VariableCount);
            Scale(unforced, -1, unforced, rows);
        }
    }

    /// <summary>The largest force that a spring still puts on its row.</summary>
    [MethodImpl(Hot)]
    public double Error(double* means)
    {
        double error = 0;
        for (int r = 0; !set.IsDiagonal && r < set.EndRow; r++)
        {
            error = Max(error, Math.Abs((Spring * means[r]) + centres[r]));
        }

        return error;
    }

    [MethodImpl(Hot)]
    public void Solve(double* v, double* forces)
    {
        int rows = set.Size.Rows;
        double* result = set.IsDiagonal ? v : load;
        for (int i = 0; i < set.VariableCount; i++)
        {
            result[i] = -Dot(weighted + (i * rows), forces, rows) - moves[i];
        }

        if (!set.IsDiagonal)
        {
            factors.Backward(v, load);
        }
    }

    [MethodImpl(Hot)]
    private double* Whiten()
    {
        (int n, _, int rows, _) = set.Size;
        Scale(weighted, Spring, set.H, rows * n);
        factors.Resize(set.VariableCount);
        product.Reset();
        for (int i = 0; i < n; i += Width)
        {
            product.AddRows(i, i, n, 0, set.EndRow);
        }

        product.Multiply(factors.Matrix, set.P, n, set.H, 1, n, weighted, n);
        factors.Factor(definite: true);
        product.Reset();
        for (int i = 0; i < n; i += Width)
        {
            product.AddRows(i, 0, rows, 0, i + Width);
        }

        product.Multiply(whitened, null, rows, factors.M, n, 1, set.HT, rows);
        return whitened;
    }
}
