using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.WorkingSets;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Multipliers;

/// <summary>
/// The mean's part of the Lagrangian: for multipliers μ on the rows' means, v minimises v'Pv/2 + q'v + μ'Gv.
/// Without a free plan P may be singular, so a proximal term ρ‖Gv - m‖²/2 ties the means to those m of the round before.
/// Its gradient vanishes as the rounds settle. Below, (P + ρG'G)⁻¹ = M' diag(d) M.
/// </summary>
internal sealed class MeanSubproblem(Arena arena, WorkingSet set, int mostRows)
{
    private const double Rho = 1e-6;

    private readonly DenseLdl factors = new(arena, set.Most.Variables);
    private readonly TiledProduct product = new(Math.Max(mostRows, set.Most.Variables), Math.Max(mostRows, set.Most.Variables));
    private readonly Vec whitened = arena.Vector((long)set.Most.Variables * mostRows), weighted = arena.Vector((long)set.Most.Variables * mostRows);

    /// <summary>-ρm.</summary>
    private readonly Vec proximalGradient = arena.Vector(mostRows);

    /// <summary>diag(d) M (q - ρG'm).</summary>
    private readonly Vec offset = arena.Vector(set.Most.Variables);
    private readonly Vec scratch = arena.Vector(set.Most.Variables);

    /// <summary>M G'. With a free plan M is the identity.</summary>
    private Mat Whitened => set.HasFreePlan ? set.GTransposed : set.Size.LikeGTransposed(whitened);

    /// <summary>diag(d) M G'.</summary>
    private Mat Weighted => set.Size.LikeGTransposed(weighted);

    /// <summary>Writes Sm = G (P + ρG'G)⁻¹ G'.</summary>
    [MethodImpl(Hot)]
    public void Factor(Mat sensitivity)
    {
        (int n, _, int rows, _) = set.Size;
        if (!set.HasFreePlan)
        {
            Whiten();
        }

        Mat mg = Whitened, dmg = Weighted, p = set.Hessian;
        for (int i = 0; i < set.VariableCount; i++)
        {
            Scale(dmg[i], set.HasFreePlan ? 1 / p[i, i] : factors.D[i], mg[i], rows);
        }

        product.Reset();
        for (int r = 0; r < rows; r += Width)
        {
            product.AddRows(r, 0, rows, set.FirstVariables[r + Width - 1], set.VariableCount);
        }

        product.MultiplyTransposed(sensitivity, default, mg, dmg);
        Clear(proximalGradient, rows);
        Clear(offset, n);
    }

    /// <summary>Centres the proximal term on the present means, and writes m0 = -G (P + ρG'G)⁻¹ (q - ρG'm). With a free plan m0 stays 0.</summary>
    [MethodImpl(Hot)]
    public void Centre(Vec means, Vec unboundedMeans)
    {
        if (!set.HasFreePlan)
        {
            Scale(proximalGradient, -Rho, means, set.Size.Rows);
            MatVec.MultiplyTransposed(scratch, set.Gradient, set.G, proximalGradient, set.EndRow);
            factors.Forward(offset, scratch);
            MatVec.MultiplyTransposed(unboundedMeans, default, Whitened, offset, set.VariableCount);
            Scale(unboundedMeans, -1, unboundedMeans, set.Size.Rows);
        }
    }

    /// <summary>The largest entry of ρ(means - m), by which the proximal term still bends the optimality conditions.</summary>
    [MethodImpl(Hot)]
    public double ProximalError(Vec means)
    {
        double error = 0;
        for (int r = 0; !set.HasFreePlan && r < set.EndRow; r++)
        {
            error = Max(error, Math.Abs((Rho * means[r]) + proximalGradient[r]));
        }

        return error;
    }

    /// <summary>v = -(P + ρG'G)⁻¹ (q - ρG'm + G'μ)</summary>
    [MethodImpl(Hot)]
    public void Solve(Vec v, Vec multipliers)
    {
        Vec result = set.HasFreePlan ? v : scratch;
        Mat dmg = Weighted;
        for (int i = 0; i < set.VariableCount; i++)
        {
            result[i] = -Dot(dmg[i], multipliers, dmg.Columns) - offset[i];
        }

        if (!set.HasFreePlan)
        {
            factors.Backward(v, result);
        }
    }

    [MethodImpl(Hot)]
    private void Whiten()
    {
        (int n, _, int rows, _) = set.Size;

        // The memory of diag(d) M G' is free until M is known.
        Mat rhoG = set.Size.LikeG(weighted);
        Scale(rhoG.Entries, Rho, set.G.Entries, rows * n);
        factors.Resize(set.VariableCount);
        product.Reset();
        for (int i = 0; i < n; i += Width)
        {
            product.AddRows(i, i, n, 0, set.EndRow);
        }

        product.MultiplyTransposed(factors.Matrix, set.Hessian, set.G, rhoG);
        factors.Factor(definite: true);
        product.Reset();
        for (int i = 0; i < n; i += Width)
        {
            product.AddRows(i, 0, rows, 0, i + Width);
        }

        product.Multiply(Whitened, default, factors.M, set.GTransposed);
    }
}
