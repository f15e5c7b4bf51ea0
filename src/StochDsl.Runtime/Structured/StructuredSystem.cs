using System.Runtime.CompilerServices;
using StochDsl.Runtime.InteriorPoint;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Structured;

/// <summary>The Newton system of a working set. All terms share one factorisation, which is applied to them along the lanes.</summary>
internal sealed unsafe class StructuredSystem : NewtonSystem
{
    private readonly WorkingSet set;
    private readonly TermProducts products;
    private readonly TermFactors termFactors;
    private readonly StructuredFactors factors;
    private readonly double* shifted, forces, means, along, scratch, other, termsA, termsB, tails;

    public StructuredSystem(Arena arena, WorkingSet set, TermProducts products, TermFactors termFactors)
    {
        (this.set, this.products, this.termFactors) = (set, products, termFactors);
        factors = new StructuredFactors(arena, set, termFactors);
        (int n, int cones, int rows, int stride) = set.Most;
        shifted = arena.Doubles(set.Cones.Capacity);
        forces = arena.Doubles(rows + cones);
        means = arena.Doubles(rows);
        along = arena.Doubles(cones);
        scratch = arena.Doubles(Math.Max(n, cones));
        other = arena.Doubles(Math.Max(n, cones));
        termsA = arena.Doubles((long)n * stride);
        termsB = arena.Doubles((long)n * stride);
        tails = arena.Doubles((long)cones * stride);
    }

    public override Cones Cones => set.Cones;

    public override double* Q => set.Q;

    public override double* H => set.Limits;

    private int FirstHead { get; set; }

    private int FirstTail { get; set; }

    /// <summary>Takes up the working set as it has just been loaded.</summary>
    [MethodImpl(Hot)]
    public void Plan(double constant)
    {
        (int n, int cones, int rows, int stride) = set.Size;
        (Variables, Unknowns, Constant) = (set.Unknowns, set.Unknowns, constant);
        (FirstHead, FirstTail) = (set.Cones.Quadratic.FirstHead, set.FirstTail);
        products.Plan();
        termFactors.Plan();
        Clear(forces, rows + cones);
        Clear(tails, cones * stride);
    }

    /// <summary>Prepares for <see cref="Factor"/> and <see cref="Solve"/>.</summary>
    [MethodImpl(Hot)]
    public void PlanNewtonSteps()
    {
        (int n, int cones, _, int stride) = set.Size;
        factors.Plan();
        Clear(shifted, set.Cones.Length);
        Clear(along, cones);
        Clear(scratch, Math.Max(n, cones));
        Clear(other, Math.Max(n, cones));
        Clear(termsA, n * stride);
        Clear(termsB, n * stride);
    }

    [MethodImpl(Hot)]
    public override void MultiplyDual(double* x, double* z, double* px, double* gz)
    {
        (int n, int firstTerm) = (set.Size.Variables, set.Size.FirstTerm);
        GatherSides(z, gz + n);
        Rows.Combine(gz, null, n, forces, set.H, n, set.EndRow);
        products.ToVariables(gz + firstTerm, null, set.HT, z + FirstTail);
        products.MakeCausal(gz + firstTerm);
        if (set.IsDiagonal)
        {
            for (int i = 0; i < n; i++)
            {
                px[i] = set.P[i * (n + 1)] * x[i];
            }

            products.ScaleCausal(px + firstTerm, null, 1, set.P, n + 1, x + firstTerm);
        }
        else
        {
            Rows.Combine(px, null, n, x, set.P, n, set.VariableCount);
            products.Full(px + firstTerm, x + firstTerm);
            products.MakeCausal(px + firstTerm);
        }
    }

    [MethodImpl(Hot)]
    public override void MultiplyPrimal(double* x, double* gx)
    {
        Rows.Combine(means, null, set.Size.Rows, x, set.HT, set.Size.Rows, set.VariableCount);
        products.ToCones(tails, set.HT, x + set.Size.FirstTerm);
        Copy(gx + FirstTail, tails, set.ConeCount * set.Size.Stride);
        SpreadToSides(x + set.Size.Variables, gx);
    }

    public override void Factor() => factors.Factor();

    [MethodImpl(Hot)]
    public override void Solve(double* rx, double* rz, double* c, double* dx, double* ds, double* dz)
    {
        (int n, _, int rows, int stride) = set.Size;
        int firstTerm = set.Size.FirstTerm, count = set.ConeCount;
        double* dt = dx + n, w = set.Cones.Quadratic.Tails + FirstTail, shiftedTails = shifted + FirstTail;
        SecondOrderCone* each = set.Cones.Quadratic.Each;
        EliminatedHead* heads = factors.Heads;
        DenseLdl terms = termFactors.Ldl, coupling = factors.Coupling;

        set.Cones.Weigh(shifted, c, 1, rz);
        GatherSides(shifted, dt);
        for (int r = 0, at = 0; r < count; r++, at += stride)
        {
            dt[r] = -(dt[r] + rx[n + r]) * heads[r].InversePivot;
            forces[r] += heads[r].OnMean * dt[r];
            AddScaled(shiftedTails + at, shiftedTails + at, heads[r].OnTail * dt[r], w + at, each[r].Length);
        }

        if (stride > 0)
        {
            // The terms as if the cones had no rank-one parts.
            products.ToVariables(termsA, rx + firstTerm, set.HT, shiftedTails);
            products.Lower(dx + firstTerm, terms.M, termsA);
            products.ScaleCausal(termsB, null, -1, terms.D, 1, dx + firstTerm);
            products.ToCones(tails, termFactors.Whitened, termsB);
            for (int r = 0, at = 0; r < count; r++, at += stride)
            {
                along[r] = Dot(w + at, tails + at, each[r].Length);
            }

            coupling.Forward(forces + rows, along);
        }

        Rows.Combine(scratch, rx, n, forces, set.H, n, rows + count);
        factors.Mean.Forward(other, scratch);
        factors.Mean.Backward(dx, other);
        Scale(dx, -1, dx, n);
        Rows.Combine(means, null, rows, dx, set.HT, rows, set.VariableCount);

        if (stride > 0)
        {
            // The forces of the rank-one parts follow from the mean, and correct the terms.
            for (int r = 0; r < count; r++)
            {
                along[r] += heads[r].Beta * means[r];
            }

            coupling.Forward(other, along);
            coupling.Backward(along, other);
            for (int r = 0, at = 0; r < count; r++, at += stride)
            {
                Scale(shiftedTails + at, along[r], w + at, each[r].Length);
            }

            products.ToVariables(termsA, null, termFactors.Whitened, shiftedTails);
            products.ScaleCausal(termsB, termsB, -1, terms.D, 1, termsA);
            products.Upper(dx + firstTerm, terms.M, termsB);
            products.ToCones(tails, set.HT, dx + firstTerm);
            for (int r = 0, at = 0; r < count; r++, at += stride)
            {
                dt[r] -= heads[r].InversePivot * ((heads[r].OnMean * means[r]) + (heads[r].OnTail * Dot(w + at, tails + at, each[r].Length)));
            }
        }

        SpreadToSides(dt, ds);
        NegateSum(ds, ds, rz, FirstTail);
        NegateSum(ds + FirstTail, tails, rz + FirstTail, count * stride);
        set.Cones.Weigh(dz, c, -1, ds);
    }

    [MethodImpl(Inline)]
    private static void NegateSum(double* result, double* a, double* b, int count)
    {
        for (nint i = 0; i < count; i += Width)
        {
            At(result + i) = -(At(a + i) + At(b + i));
        }
    }

    /// <summary>The part of G'z that the sides and heads give: a force on each row's mean, and one on each head.</summary>
    [MethodImpl(Hot)]
    private void GatherSides(double* z, double* onHeads)
    {
        int* firstSides = set.FirstSides;
        double* signs = set.Signs, sigma = set.Sigma, zHeads = z + FirstHead;
        for (int r = 0, side = 0, end = set.EndRow, cones = set.ConeCount; r < end; r++)
        {
            double force = 0, sum = 0;
            for (; side < firstSides[r + 1]; side++)
            {
                (force, sum) = (force + (signs[side] * z[side]), sum + z[side]);
            }

            forces[r] = force;
            if (r < cones)
            {
                onHeads[r] = (sigma[r] * sum) - zHeads[r];
            }
        }
    }

    /// <summary>The part of Gx on the sides and heads, from the rows' means.</summary>
    [MethodImpl(Hot)]
    private void SpreadToSides(double* t, double* gx)
    {
        int* firstSides = set.FirstSides;
        double* signs = set.Signs, sigma = set.Sigma, gxHeads = gx + FirstHead;
        for (int r = 0, side = 0, end = set.EndRow, cones = set.ConeCount; r < end; r++)
        {
            double margin = 0;
            if (r < cones)
            {
                margin = sigma[r] * t[r];
                gxHeads[r] = -t[r];
            }

            for (; side < firstSides[r + 1]; side++)
            {
                gx[side] = (signs[side] * means[r]) + margin;
            }
        }
    }
}
