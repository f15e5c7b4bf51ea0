using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Cones;
using StochDsl.Runtime.Solvers.InteriorPoint;
using StochDsl.Runtime.Solvers.WorkingSets;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Structured;

/// <summary>The Newton system of a working set. All terms share one factorisation, which is applied to them along the lanes.</summary>
internal sealed class StructuredSystem : NewtonSystem
{
    private readonly WorkingSet set;
    private readonly TermProducts products;
    private readonly TermFactors termFactors;
    private readonly StructuredFactors factors;

    /// <summary>For each row: what its sides add to the gradient in its mean, and that mean.</summary>
    private readonly Vec onMeans, means;

    /// <summary>ζ = w'dz for each cone, and later the multiplier of its rank-one part.</summary>
    private readonly Vec zeta;

    /// <summary>c + W⁻² rz, as a vector of the cones.</summary>
    private readonly Vec shifted;
    private readonly Vec hessianDiagonal, tails, whitenedV, termScratch, scratch, otherScratch;

    public StructuredSystem(Arena arena, WorkingSet set, TermProducts products, TermFactors termFactors)
    {
        (this.set, this.products, this.termFactors) = (set, products, termFactors);
        factors = new StructuredFactors(arena, set, termFactors);
        (int n, int cones, int rows, int terms) = set.Most;
        (onMeans, means, zeta, shifted) = (arena.Vector(rows), arena.Vector(rows), arena.Vector(cones), arena.Vector(set.Cones.Capacity));
        (hessianDiagonal, scratch, otherScratch) = (arena.Vector(n), arena.Vector(Math.Max(n, cones)), arena.Vector(Math.Max(n, cones)));
        (tails, whitenedV, termScratch) = (arena.Vector((long)cones * terms), arena.Vector((long)n * terms), arena.Vector((long)n * terms));
    }

    public override ConeProduct Cones => set.Cones;

    public override Vec Gradient => set.Gradient;

    public override Vec Limits => set.Limits;

    /// <summary>G times the V at hand.</summary>
    private Mat Tails => set.Size.LikeTails(tails);

    /// <summary>A step in V before M' is applied.</summary>
    private Mat WhitenedV => set.Size.LikeV(whitenedV);

    /// <summary>Takes up the working set as it has just been loaded, for the two products.</summary>
    [MethodImpl(Hot)]
    public void Prepare()
    {
        (Variables, Unknowns) = (set.Unknowns, set.Unknowns);
        products.Prepare();
        termFactors.Prepare();
        Clear(onMeans, set.Size.Rows);
        Tails.Clear(set.Size.Cones);
        Mat p = set.Hessian;
        for (int i = 0; i < p.Columns; i++)
        {
            hessianDiagonal[i] = p[i, i];
        }
    }

    /// <summary>Prepares for <see cref="Factor"/> and <see cref="Solve"/> too.</summary>
    [MethodImpl(Hot)]
    public void PrepareNewtonSteps()
    {
        (int n, int cones, _, int terms) = set.Size;
        factors.Prepare();
        Clear(shifted, set.Cones.Length);
        Clear(zeta, cones);
        Clear(scratch, Math.Max(n, cones));
        Clear(otherScratch, Math.Max(n, cones));
        Clear(whitenedV, n * terms);
        Clear(termScratch, n * terms);
    }

    [MethodImpl(Hot)]
    public override void MultiplyDual(Vec x, Vec z, Vec px, Vec gz)
    {
        Extent size = set.Size;
        GatherSides(z, size.HeadsOf(gz));
        MatVec.MultiplyTransposed(gz, default, set.G, onMeans, set.EndRow);
        products.ToVariables(size.TermsOf(gz), default, set.GTransposed, set.TailsOf(z));
        products.MakeCausal(size.TermsOf(gz));
        if (set.HasFreePlan)
        {
            for (int i = 0; i < size.Variables; i += Width)
            {
                px.At(i) = hessianDiagonal.At(i) * x.At(i);
            }

            products.ScaleCausal(size.TermsOf(px), default, 1, hessianDiagonal, size.TermsOf(x));
        }
        else
        {
            MatVec.MultiplyTransposed(px, default, set.Hessian, x, set.VariableCount);
            products.Hessian(size.TermsOf(px), size.TermsOf(x));
            products.MakeCausal(size.TermsOf(px));
        }
    }

    [MethodImpl(Hot)]
    public override void MultiplyPrimal(Vec x, Vec gx)
    {
        MatVec.MultiplyTransposed(means, default, set.GTransposed, x, set.VariableCount);
        products.ToCones(Tails, set.GTransposed, set.Size.TermsOf(x));
        Copy(gx.From(set.FirstTail), tails, set.ConeCount * set.Size.Terms);
        SpreadToSides(set.Size.HeadsOf(x), gx);
    }

    public override void Factor() => factors.Factor();

    /// <summary>Solves (P + G'W⁻²G) dx = -(rx + G'(c + W⁻² rz)) by eliminating the heads, the terms and the rank-one parts in turn.</summary>
    [MethodImpl(Hot)]
    public override void Solve(Vec rx, Vec rz, Vec c, Vec dx, Vec ds, Vec dz)
    {
        Extent size = set.Size;
        Vec dt = size.HeadsOf(dx);
        set.Cones.Weigh(shifted, c, 1, rz);
        EliminateHeads(size.HeadsOf(rx), dt);
        if (size.Terms > 0)
        {
            EliminateTerms(size.TermsOf(rx), size.TermsOf(dx));
        }

        SolveMean(rx, dx);
        if (size.Terms > 0)
        {
            RecoverTerms(size.TermsOf(dx));
            RecoverHeads(dt);
        }

        SpreadToSides(dt, ds);
        NegateSum(ds, ds, rz, set.FirstTail);
        NegateSum(ds.From(set.FirstTail), tails, rz.From(set.FirstTail), set.ConeCount * size.Terms);
        set.Cones.Weigh(dz, c, -1, ds);
    }

    [MethodImpl(Inline)]
    private static void NegateSum(Vec result, Vec a, Vec b, int count)
    {
        for (nint i = 0; i < count; i += Width)
        {
            result.At(i) = -(a.At(i) + b.At(i));
        }
    }

    /// <summary>dt as if the means and tails stood still, and what that adds to their right sides.</summary>
    [MethodImpl(Hot)]
    private void EliminateHeads(Vec residuals, Vec dt)
    {
        Mat w = set.TailsOf(set.Cones.Quadratic.Tails), onTails = set.TailsOf(shifted);
        GatherSides(shifted, dt);
        for (int r = 0; r < set.ConeCount; r++)
        {
            ref readonly EliminatedHead head = ref factors.Heads[r];
            dt[r] = -(dt[r] + residuals[r]) * head.InversePivot;
            onMeans[r] += head.OnMean * dt[r];
            AddScaled(onTails[r], onTails[r], head.OnTail * dt[r], w[r], set.TailLength(r));
        }
    }

    /// <summary>dV = -M' diag(d) M (residuals + G' onTails) as if the cones had no rank-one parts, and the ζ that it gives.</summary>
    /// <param name="spare">Memory of the shape of V.</param>
    [MethodImpl(Hot)]
    private void EliminateTerms(Mat residuals, Mat spare)
    {
        Mat w = set.TailsOf(set.Cones.Quadratic.Tails), right = set.Size.LikeV(termScratch);
        products.ToVariables(right, residuals, set.GTransposed, set.TailsOf(shifted));
        products.Lower(spare, termFactors.Ldl.M, right);
        products.ScaleCausal(WhitenedV, default, -1, termFactors.Ldl.D, spare);
        products.ToCones(Tails, termFactors.Whitened, WhitenedV);
        for (int r = 0; r < set.ConeCount; r++)
        {
            zeta[r] = Dot(w[r], Tails[r], set.TailLength(r));
        }
    }

    /// <summary>dv = -(the mean's matrix)⁻¹ (residuals + G' onMeans + G' diag(β) C⁻¹ ζ), and dm = G dv.</summary>
    [MethodImpl(Hot)]
    private void SolveMean(Vec residuals, Vec dv)
    {
        MatVec.MultiplyTransposed(scratch, residuals, set.G, onMeans, set.EndRow);
        if (set.ConeCount > 0)
        {
            factors.Coupling.Forward(otherScratch, zeta);
            MatVec.MultiplyTransposed(scratch, scratch, factors.Coupled, otherScratch, set.ConeCount);
        }

        factors.Mean.Forward(otherScratch, scratch);
        factors.Mean.Backward(dv, otherScratch);
        Scale(dv, -1, dv, set.Size.Variables);
        MatVec.MultiplyTransposed(means, default, set.GTransposed, dv, set.VariableCount);
    }

    /// <summary>The rank-one parts have the multipliers y = C⁻¹ (ζ + β dm), which correct dV by -M' diag(d) M G' diag(y) w.</summary>
    [MethodImpl(Hot)]
    private void RecoverTerms(Mat dV)
    {
        Mat w = set.TailsOf(set.Cones.Quadratic.Tails), onTails = set.TailsOf(shifted), right = set.Size.LikeV(termScratch);
        for (int r = 0; r < set.ConeCount; r++)
        {
            zeta[r] += factors.Heads[r].Beta * means[r];
        }

        Vec y = zeta;
        factors.Coupling.Forward(otherScratch, zeta);
        factors.Coupling.Backward(y, otherScratch);
        for (int r = 0; r < set.ConeCount; r++)
        {
            Scale(onTails[r], y[r], w[r], set.TailLength(r));
        }

        products.ToVariables(right, default, termFactors.Whitened, onTails);
        products.ScaleCausal(WhitenedV, WhitenedV, -1, termFactors.Ldl.D, right);
        products.Upper(dV, termFactors.Ldl.M, WhitenedV);
        products.ToCones(Tails, set.GTransposed, dV);
    }

    /// <summary>dt -= (OnMean dm + OnTail w'dz) / pivot</summary>
    [MethodImpl(Hot)]
    private void RecoverHeads(Vec dt)
    {
        Mat w = set.TailsOf(set.Cones.Quadratic.Tails);
        for (int r = 0; r < set.ConeCount; r++)
        {
            ref readonly EliminatedHead head = ref factors.Heads[r];
            dt[r] -= head.InversePivot * ((head.OnMean * means[r]) + (head.OnTail * Dot(w[r], Tails[r], set.TailLength(r))));
        }
    }

    /// <summary>The part of G'z that the sides and heads give: Σ sign z on each row's mean, and σ Σ z less the cone's own on each head.</summary>
    [MethodImpl(Hot)]
    private void GatherSides(Vec z, Vec onHeads)
    {
        int[] firstSides = set.FirstSides;
        Vec signs = set.Signs, sigmas = set.Sigmas, zHeads = z.From(set.Cones.Quadratic.FirstHead);
        for (int r = 0, side = 0, end = set.EndRow, cones = set.ConeCount; r < end; r++)
        {
            double signed = 0, sum = 0;
            for (int last = firstSides[r + 1]; side < last; side++)
            {
                (signed, sum) = (signed + (signs[side] * z[side]), sum + z[side]);
            }

            onMeans[r] = signed;
            if (r < cones)
            {
                onHeads[r] = (sigmas[r] * sum) - zHeads[r];
            }
        }
    }

    /// <summary>The part of Gx on the sides and heads: ±mean + σt, and -t.</summary>
    [MethodImpl(Hot)]
    private void SpreadToSides(Vec t, Vec gx)
    {
        int[] firstSides = set.FirstSides;
        Vec signs = set.Signs, sigmas = set.Sigmas, gxHeads = gx.From(set.Cones.Quadratic.FirstHead);
        for (int r = 0, side = 0, end = set.EndRow, cones = set.ConeCount; r < end; r++)
        {
            double margin = 0;
            if (r < cones)
            {
                margin = sigmas[r] * t[r];
                gxHeads[r] = -t[r];
            }

            for (int last = firstSides[r + 1]; side < last; side++)
            {
                gx[side] = (signs[side] * means[r]) + margin;
            }
        }
    }
}
