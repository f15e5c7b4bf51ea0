using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.WorkingSets;

/// <summary>
/// The one factorisation (P + G' diag(w) G)⁻¹ = M' diag(d) M that serves all terms.
/// A term that begins later has fewer variables, and uses the leading blocks of M and d.
/// </summary>
internal sealed class TermFactors(Arena arena, WorkingSet set, TermProducts products)
{
    /// <summary>Updates are the faster way while there are so many variables for each of them.</summary>
    private const int VariablesForAnUpdate = 2;

    private readonly Vec weighted = arena.Vector((long)set.Most.Cones * set.Most.Variables), byTerm = arena.Vector((long)set.Most.Terms * set.Most.Cones);
    private readonly Vec whitened = arena.Vector((long)set.Most.Variables * set.Most.Rows);
    private readonly TiledProduct gram = new(set.Most.Variables, set.Most.Variables), whiten = new(set.Most.Variables, set.Most.Cones);
    private readonly RankOneUpdate update = new(arena, set.Most.Variables);

    /// <summary>The weights that the factors belong to.</summary>
    private readonly Vec factored = arena.Vector(set.Most.Cones);

    /// <summary>w: the weight on the square of each cone's tail.</summary>
    public Vec Weights { get; } = arena.Vector(set.Most.Cones);

    public DenseLdl Ldl { get; } = new(arena, set.Most.Variables);

    /// <summary>M G', in the cones' columns.</summary>
    public Mat Whitened => set.Size.LikeGTransposed(whitened);

    /// <summary>Lists the tiles for the working set as it has just been loaded, and clears the weights.</summary>
    [MethodImpl(Hot)]
    public void Prepare()
    {
        (int n, int cones, _, _) = set.Size;
        gram.Reset();
        whiten.Reset();
        for (int i = 0; i < n; i += Width)
        {
            int cone = products.FirstCones[i / Width];
            gram.AddRows(i, i, n, cone, set.ConeCount);
            whiten.AddRows(i, cone & -Width, cones, 0, i + Width, fromByColumn: set.FirstVariables);
        }

        Whitened.Clear(n);
        Clear(weighted, cones * n);
        Clear(Weights, cones);
    }

    [MethodImpl(Hot)]
    public void Factor()
    {
        Mat g = set.G, wg = set.Size.LikeConeRows(weighted);
        for (int r = 0; r < set.ConeCount; r++)
        {
            set.ScaleRow(wg, r, Weights[r], g);
        }

        Ldl.Resize(set.VariableCount);
        AddGram(Ldl.Matrix, set.Hessian, g, wg);
        Ldl.Factor(definite: true);
        whiten.Multiply(Whitened, default, Ldl.M, set.GTransposed);
        Scale(factored, 1, Weights, set.Size.Cones);
    }

    /// <summary>Brings the factors of earlier weights up to date. Where few weights have changed, each costs far less than a new factorisation.</summary>
    [MethodImpl(Hot)]
    public void Follow()
    {
        int changed = 0;
        for (int r = 0; r < set.ConeCount; r++)
        {
            changed += Weights[r] != factored[r] ? 1 : 0;
        }

        // The weights that rise go first, so that the matrix stays definite on the way.
        if (changed * VariablesForAnUpdate > set.VariableCount || Ldl.HasLostPivot || !Update(sign: 1) || !Update(sign: -1))
        {
            Factor();
        }
    }

    /// <summary>For a diagonal P and no weights, where M is the identity.</summary>
    [MethodImpl(Hot)]
    public void FactorUnweighted()
    {
        Ldl.Resize(set.VariableCount);
        Ldl.FactorDiagonal(set.Hessian);
        Mat target = Whitened, source = set.GTransposed;
        for (int i = 0; i < set.VariableCount; i++)
        {
            Scale(target[i], 1, source[i], set.Size.Cones);
        }

        Clear(factored, set.Size.Cones);
    }

    /// <summary>The upper triangle of start + A'B, for matrices with the zeros of the cones' rows of G.</summary>
    [MethodImpl(Inline)]
    public void AddGram(Mat result, Mat start, Mat a, Mat b) => gram.MultiplyTransposed(result, start, a, b);

    /// <summary>
    /// The upper blocks of Γ: how far tail i moves along the direction e(i) when the cost gains a unit gradient along e(j) in tail j.
    /// <code>Γ(i, j) = Σ over the variables k of MG'(k, i) d(k) MG'(k, j) Σ over the terms t of k of e(i, t) e(j, t)</code>
    /// </summary>
    /// <param name="directions">Its rows of padding are cleared.</param>
    [MethodImpl(Hot)]
    public void FindCoupling(Mat gamma, Mat directions)
    {
        (_, int cones, _, int termCount) = set.Size;
        Clear(directions.Entries.From(set.ConeCount * termCount), (cones - set.ConeCount) * termCount);
        Mat e = byTerm.AsMatrix(termCount, cones);
        for (int i = 0; i < cones; i += Width)
        {
            for (int term = 0; term < termCount; term += Width)
            {
                TransposeBlock(e, directions, i, term);
            }
        }

        for (int i = 0; i < cones; i += Width)
        {
            for (int j = i; j < cones; j += Width)
            {
                FindCouplingBlock(gamma, e, i, j);
            }
        }
    }

    [MethodImpl(Hot)]
    private bool Update(double sign)
    {
        for (int r = 0; r < set.ConeCount; r++)
        {
            double change = Weights[r] - factored[r];
            if (!(sign * change <= 0))
            {
                if (!update.Begin(Ldl.D, change, Whitened, r, set.FirstVariables[r], set.VariableCount))
                {
                    return false;
                }

                update.Apply(Ldl.M, set.Size.Variables, isLower: true);
                update.Apply(Whitened, set.Size.Cones, isLower: false);
                factored[r] = Weights[r];
            }
        }

        return true;
    }

    /// <summary>From the earliest input on, each variable answers to more terms, so the inner sums only ever grow.</summary>
    [MethodImpl(Hot)]
    private void FindCouplingBlock(Mat gamma, Mat e, nint i, nint j)
    {
        (Mat mg, Vec d, int[] terms) = (Whitened, Ldl.D, set.TermsOfVariable);
        Lanes c0 = default, c1 = default, c2 = default, c3 = default, g0 = default, g1 = default, g2 = default, g3 = default;
        Vec left = e.Entries.From(i), right = e.Entries.From(j);
        nint at = 0, step = e.Columns;
        for (int k = set.VariableCount - 1, first = set.FirstVariables[i + Width - 1]; k >= first; k--)
        {
            for (nint end = terms[k] * step; at < end; at += step)
            {
                Lanes p = right.At(at);
                (c0, c1) = (MulAdd(All(left[at]), p, c0), MulAdd(All(left[at + 1]), p, c1));
                (c2, c3) = (MulAdd(All(left[at + 2]), p, c2), MulAdd(All(left[at + 3]), p, c3));
            }

            Vec row = mg[k];
            Lanes q = row.At(j) * d[k];
            (g0, g1) = (MulAdd(All(row[i]) * q, c0, g0), MulAdd(All(row[i + 1]) * q, c1, g1));
            (g2, g3) = (MulAdd(All(row[i + 2]) * q, c2, g2), MulAdd(All(row[i + 3]) * q, c3, g3));
        }

        (gamma[i].At(j), gamma[i + 1].At(j), gamma[i + 2].At(j), gamma[i + 3].At(j)) = (g0, g1, g2, g3);
    }
}
