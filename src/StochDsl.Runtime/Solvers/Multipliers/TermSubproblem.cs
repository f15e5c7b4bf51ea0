using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.WorkingSets;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Multipliers;

/// <summary>
/// The terms' part of the Lagrangian. A multiplier ν on a standard deviation s = ‖z‖ has the same gradient as a weight w = ν / s
/// on ‖z‖²/2, and for given weights the terms solve a least-squares problem with the tails Z = Z0 + GV:
/// <code>minimise Σ over the columns of V of (v'Pv/2 + q'v) + Σ over the cones of w ‖z + shift‖²/2</code>
/// The shift is zero but at a cone's apex, where ν / s is infinite. The weight stops at a ceiling there, and the shift supplies
/// the rest of the multiplier, as in an augmented Lagrangian.
/// </summary>
internal sealed class TermSubproblem(Arena arena, WorkingSet set, TermProducts products, TermFactors factors, int mostRows)
{
    /// <summary>The share to which one round may expect a standard deviation to shrink.</summary>
    private const double MostShrinking = 0.1;

    private const double MostWeight = 1e6;

    private readonly Vec moves = Tails(arena, set, mostRows), shifts = Tails(arena, set, mostRows), directions = Tails(arena, set, mostRows);
    private readonly Vec whitened = arena.Vector((long)set.Most.Variables * set.Most.Terms);
    private readonly Vec shiftNorms = arena.Vector(mostRows), shiftedNorms = arena.Vector(mostRows);
    private readonly Vec multipliers = arena.Vector(mostRows), pivotRow = arena.Vector(mostRows);

    /// <summary>For each row of the whole problem.</summary>
    private readonly double[] lastWeights = new double[set.Most.Rows];
    private bool isWarm;

    /// <summary>s = ‖z‖ for each cone, and 0 for a plain row.</summary>
    public Vec Stds { get; } = arena.Vector(mostRows);

    /// <summary>G V.</summary>
    private Mat Moves => set.Size.LikeTails(moves);

    private Mat Shifts => set.Size.LikeTails(shifts);

    /// <summary>Along z + shift. <see cref="Solve"/> leaves that vector itself, and <see cref="Linearise"/> gives it length 1.</summary>
    private Mat Directions => set.Size.LikeTails(directions);

    /// <summary>The terms' variables before M' is applied: V = M' times this.</summary>
    private Mat WhitenedV => set.Size.LikeV(whitened);

    /// <summary>w ‖z + shift‖: the multiplier for which the present tail is best.</summary>
    [MethodImpl(Inline)]
    public double MultiplierOf(int cone) => factors.Weights[cone] * shiftedNorms[cone];

    [MethodImpl(Inline)]
    public bool IsAtApex(int cone) => shiftNorms[cone] > 0;

    /// <summary>Solves for a first guess of the weights. With a free plan those are the last optimum's, or none, which gives V = 0.</summary>
    [MethodImpl(Hot)]
    public void Begin()
    {
        (int n, int cones, int rows, _) = set.Size;
        Clear(Stds, rows);
        Clear(multipliers, rows);
        Clear(shiftNorms, cones);
        Moves.Clear(cones);
        Shifts.Clear(cones);
        Directions.Clear(cones);
        WhitenedV.Clear(n);

        if (set.HasFreePlan)
        {
            factors.FactorUnweighted();
            for (int r = 0; r < set.ConeCount; r++)
            {
                factors.Weights[r] = isWarm ? lastWeights[set.Source(r)] : 0;
            }
        }
        else
        {
            // The terms need some weight to have a best value at all. Under a linear cost the last weights are a worse guess than these.
            factors.Weights.AsSpan(set.ConeCount).Fill(1);
            factors.Factor();
        }

        if (isWarm || !set.HasFreePlan)
        {
            Solve();
        }
        else
        {
            MeasureTails();
        }
    }

    /// <summary>Keeps the weights of an optimum as the next run's guess.</summary>
    [MethodImpl(Hot)]
    public void Remember()
    {
        isWarm = true;
        Array.Clear(lastWeights);
        for (int r = 0; r < set.ConeCount; r++)
        {
            lastWeights[set.Source(r)] = factors.Weights[r];
        }
    }

    [MethodImpl(Inline)]
    public void Forget() => isWarm = false;

    /// <summary>V = -(P + G'WG)⁻¹ (q + G'W (Z0 + shifts)) on each term's causal block, for W = diag(w).</summary>
    [MethodImpl(Hot)]
    public void Solve()
    {
        factors.Follow();

        // The old directions have served, so their memory takes W (Z0 + shifts).
        Mat weighted = Directions, negativeZ0 = set.TailsOf(set.Limits), shift = Shifts, v = WhitenedV;
        for (int r = 0; r < set.ConeCount; r++)
        {
            AddScaled(weighted[r], shift[r], -1, negativeZ0[r], set.TailLength(r));
            Scale(weighted[r], factors.Weights[r], weighted[r], set.TailLength(r));
        }

        if (!set.HasFreePlan)
        {
            products.Lower(v, factors.Ldl.M, set.Size.TermsOf(set.Gradient));
        }

        products.ToVariables(v, set.HasFreePlan ? default : v, factors.Whitened, weighted);
        products.ScaleCausal(v, default, -1, factors.Ldl.D, v);
        products.ToCones(Moves, factors.Whitened, v);
        MeasureTails();
    }

    /// <summary>
    /// The tangent s = s0 - Ss ν at the present point. Γ is the sensitivity at fixed weights, but ν = w s falls with s,
    /// so ds = -Γ (dν - W ds) and Ss = (I - ΓW)⁻¹ Γ. One rank-one update for each weight forms that.
    /// </summary>
    /// <returns>False where I - ΓW is singular.</returns>
    [MethodImpl(Hot)]
    public bool Linearise(Mat sensitivity, Vec unboundedStds)
    {
        (int cones, Mat e) = (set.Size.Cones, Directions);
        for (int r = 0; r < set.ConeCount; r++)
        {
            Scale(e[r], shiftedNorms[r] > 0 ? 1 / shiftedNorms[r] : 0, e[r], set.TailLength(r));
            (multipliers[r], Stds[r]) = (MultiplierOf(r), shiftedNorms[r] - shiftNorms[r]);
        }

        factors.FindCoupling(sensitivity, e);
        for (int i = 0; i < cones; i += Width)
        {
            for (int j = i + Width; j < cones; j += Width)
            {
                TransposeBlock(sensitivity, sensitivity, i, j);
            }
        }

        for (int p = 0; p < set.ConeCount; p++)
        {
            double weight = factors.Weights[p], pivot = 1 - (weight * sensitivity[p, p]);
            if (!(pivot > 1e-10))
            {
                return false;
            }

            Vec row = pivotRow;
            Scale(row, 1, sensitivity[p], cones);
            for (int i = 0; weight > 0 && i < set.ConeCount; i++)
            {
                AddScaled(sensitivity[i], sensitivity[i], row[i] * (weight / pivot), row, cones);
            }
        }

        MatVec.MultiplyTransposed(unboundedStds, Stds, sensitivity, multipliers, set.ConeCount);
        return true;
    }

    /// <summary>w = ν / s for new multipliers and the standard deviations that the tangent expects of them.</summary>
    [MethodImpl(Hot)]
    public void Reweigh(Vec stdMultipliers, Vec expectedStds)
    {
        for (int r = 0; r < set.ConeCount; r++)
        {
            double fresh = set.FreshStd(r), multiplier = Max(stdMultipliers[r], 0);
            double expected = Max(expectedStds[r], fresh > 0 ? Max(fresh, MostShrinking * Stds[r]) : 0);
            shiftNorms[r] = fresh > 0 ? 0 : Max((multiplier / MostWeight) - expected, 0);
            factors.Weights[r] = IsAtApex(r) ? MostWeight : multiplier > 0 ? multiplier / expected : 0;
            Scale(Shifts[r], shiftNorms[r], Directions[r], set.TailLength(r));
        }
    }

    /// <summary>Writes V, the slacks' tails -z, and the duals' tails w (z + shift), after <see cref="Solve"/>.</summary>
    [MethodImpl(Hot)]
    public void Write(Mat v, Mat slackTails, Mat dualTails)
    {
        products.Upper(v, factors.Ldl.M, WhitenedV);
        Mat negativeZ0 = set.TailsOf(set.Limits);
        for (int r = 0; r < set.ConeCount; r++)
        {
            AddScaled(slackTails[r], negativeZ0[r], -1, Moves[r], set.TailLength(r));
            Scale(dualTails[r], factors.Weights[r], Directions[r], set.TailLength(r));
        }
    }

    private static Vec Tails(Arena arena, WorkingSet set, int mostRows) => arena.Vector((long)Math.Min(set.Most.Cones, mostRows) * set.Most.Terms);

    [MethodImpl(Hot)]
    private void MeasureTails()
    {
        Mat negativeZ0 = set.TailsOf(set.Limits);
        for (int r = 0; r < set.ConeCount; r++)
        {
            (Vec tail, int length) = (Directions[r], set.TailLength(r));
            AddScaled(tail, Moves[r], -1, negativeZ0[r], length);
            Stds[r] = shiftedNorms[r] = Math.Sqrt(Dot(tail, tail, length));
            if (IsAtApex(r))
            {
                AddScaled(tail, tail, 1, Shifts[r], length);
                shiftedNorms[r] = Math.Sqrt(Dot(tail, tail, length));
            }
        }
    }
}
