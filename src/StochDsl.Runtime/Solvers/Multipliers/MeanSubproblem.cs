using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.WorkingSets;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Multipliers;

/// <summary>
/// The mean's part of the Lagrangian: for multipliers μ on the rows' means, v minimises v'Pv/2 + q'v + μ'Gv. It is found by corrections,
/// each from the true residual Pv + q + G'μ and with H⁻¹ = M' diag(d) M. With a free plan H is the diagonal P, and further corrections only remove rounding.
/// Without one P may be singular, so H = P + ρG'G, and the corrections are those of the proximal method.
/// </summary>
internal sealed class MeanSubproblem(Arena arena, WorkingSet set, int mostRows) : IMeanSensitivity
{
    private readonly DenseLdl factors = new(arena, set.Most.Variables);
    private readonly TiledProduct product = new(Math.Max(mostRows, set.Most.Variables), Math.Max(mostRows, set.Most.Variables));
    private readonly Vec whitened = arena.Vector((long)set.Most.Variables * mostRows), sensitivity = arena.Vector((long)mostRows * mostRows);
    private readonly Vec residual = arena.Vector(set.Most.Variables), scratch = arena.Vector(set.Most.Variables), other = arena.Vector(set.Most.Variables);

    /// <summary>P's diagonal and its inverse, with a free plan.</summary>
    private readonly Vec diagonal = arena.Vector(set.Most.Variables), inverseDiagonal = arena.Vector(set.Most.Variables);

    private readonly bool[] isKnown = new bool[mostRows];

    /// <summary>Sm = G H⁻¹ G'.</summary>
    public Mat Known { get; private set; }

    /// <summary>G v, as <see cref="Measure"/> found it.</summary>
    public Vec Means { get; } = arena.Vector(mostRows);

    /// <summary>M G'. With a free plan M is the identity.</summary>
    private Mat Whitened => set.HasFreePlan ? set.GTransposed : set.Size.LikeGTransposed(whitened);

    /// <summary>Takes up the working set's matrices.</summary>
    [MethodImpl(Hot)]
    public void Factor(double rho)
    {
        (int n, _, int rows, _) = set.Size;
        Known = sensitivity.AsMatrix(rows, rows);
        isKnown.AsSpan(0, rows).Clear();
        Clear(other, n);
        for (int i = 0; set.HasFreePlan && i < n; i++)
        {
            diagonal[i] = set.Hessian[i, i];
            inverseDiagonal[i] = i < set.VariableCount ? 1 / diagonal[i] : 0;
        }

        if (!set.HasFreePlan)
        {
            Whiten(rho);
        }
    }

    /// <summary>Most rows never become active, so each is found when it is first needed.</summary>
    [MethodImpl(Inline)]
    public Vec Of(int row)
    {
        if (!isKnown[row])
        {
            FindSensitivity(row);
        }

        return Known[row];
    }

    /// <summary>v -= H⁻¹ G' (μ - μ0)</summary>
    [MethodImpl(Hot)]
    public void Follow(Vec v, SideMultipliers multipliers)
    {
        MatVec.AddRows(scratch, default, set.G, multipliers.ListSteps(), multipliers.Weights);
        Move(v, 1, scratch);
    }

    /// <summary>Finds the means and the residual. Returns the largest entries of the residual and of v, or NaN.</summary>
    [MethodImpl(Hot)]
    public (double Residual, double Move) Measure(Vec v, SideMultipliers multipliers)
    {
        MatVec.MultiplyTransposed(Means, default, set.GTransposed, v, set.VariableCount);
        bool isDiagonal = set.HasFreePlan;
        MatVec.AddRows(residual, isDiagonal ? default : set.Gradient, set.G, multipliers.ListOnMeans(), multipliers.Weights);
        if (!isDiagonal)
        {
            MatVec.MultiplyTransposed(residual, residual, set.Hessian, v, set.VariableCount);
        }

        Lanes most = default, move = default, sum = default;
        for (nint i = 0, end = set.Size.Variables; i < end; i += Width)
        {
            Lanes entry = residual.At(i) = isDiagonal ? MulAdd(diagonal.At(i), v.At(i), residual.At(i)) : residual.At(i);
            (most, move, sum) = (Max(Abs(entry), most), Max(Abs(v.At(i)), move), sum + entry + v.At(i));
        }

        return (Largest(most) + (0 * Sum(sum)), Largest(move));
    }

    /// <summary>v -= H⁻¹ times the residual that was measured last, and writes the means that this gives.</summary>
    [MethodImpl(Hot)]
    public void Correct(Vec v, Vec means)
    {
        Move(v, -1, residual);
        MatVec.MultiplyTransposed(means, default, set.GTransposed, v, set.VariableCount);
    }

    /// <summary>v += sign H⁻¹ force</summary>
    [MethodImpl(Inline)]
    private void Move(Vec v, double sign, Vec force)
    {
        if (set.HasFreePlan)
        {
            for (nint i = 0, end = set.Size.Variables; i < end; i += Width)
            {
                v.At(i) = MulAdd(inverseDiagonal.At(i) * sign, force.At(i), v.At(i));
            }

            return;
        }

        factors.Forward(other, force);
        factors.Backward(scratch, other);
        AddScaled(v, v, sign, scratch, set.Size.Variables);
    }

    [MethodImpl(Hot)]
    private void FindSensitivity(int row)
    {
        (Mat mg, Vec d, int first) = (Whitened, set.HasFreePlan ? inverseDiagonal : factors.D, set.FirstVariables[row]);
        for (int i = first; i < set.VariableCount; i++)
        {
            scratch[i] = d[i] * mg[i, row];
        }

        MatVec.MultiplyTransposed(Known[row], default, mg, scratch, first, set.VariableCount, 0, mg.Columns);
        isKnown[row] = true;
    }

    [MethodImpl(Hot)]
    private void Whiten(double rho)
    {
        (int n, _, int rows, _) = set.Size;

        // The memory of M G' is free until M is known.
        Mat rhoG = set.Size.LikeG(whitened);
        Scale(rhoG.Entries, rho, set.G.Entries, rows * n);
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
