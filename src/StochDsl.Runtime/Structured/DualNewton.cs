using System.Runtime.CompilerServices;
using StochDsl.Runtime.InteriorPoint;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Structured;

/// <summary>
/// Newton's method on the multipliers alone. A force f on a deviation s acts as a weight f / s on its square, and for given
/// weights the terms solve a least-squares problem. The deviations are nearly linear in the forces, so a few rounds are enough.
/// It may fail to converge, and its result counts only if the optimality test confirms it.
/// </summary>
internal sealed unsafe class DualNewton
{
    /// <summary>An active set changes a side at a time, so beyond this many rows the interior-point method is the faster.</summary>
    private const int MostRows = 1536;

    private const int MostRounds = 12;

    /// <summary>The share to which one round may expect a deviation to shrink.</summary>
    private const double MostShrinking = 0.1;

    /// <summary>
    /// At the apex of a cone f / s is infinite. The weight stops here instead, and the rest of the force comes from pulling
    /// the tail toward a point beyond zero, as in an augmented Lagrangian.
    /// </summary>
    private const double MostWeight = 1e6;

    private readonly WorkingSet set;
    private readonly TermProducts products;
    private readonly TermFactors terms;
    private readonly Iterate point;
    private readonly ActiveSet active;
    private readonly MeanResponse mean;
    private readonly double* onMeans, forces, deviations, pivotRow, whitened;

    /// <summary>For each cone: H V, the shift beyond zero, and the tail plus that shift, along which the force acts.</summary>
    private readonly double* moves, shifts, pulls;

    /// <summary>The norms of the shifts and of the pulls.</summary>
    private readonly double* overshoots, lengths;

    public DualNewton(Arena arena, WorkingSet set, TermProducts products, TermFactors terms, Iterate point)
    {
        (this.set, this.products, this.terms, this.point) = (set, products, terms, point);
        int rows = Math.Min(set.Most.Rows, MostRows), cones = Math.Min(set.Most.Cones, MostRows);
        active = new ActiveSet(arena, set, rows);
        mean = new MeanResponse(arena, set, rows);
        onMeans = arena.Doubles(rows);
        forces = arena.Doubles(rows);
        deviations = arena.Doubles(rows);
        pivotRow = arena.Doubles(rows);
        moves = arena.Doubles((long)cones * set.Most.Stride);
        shifts = arena.Doubles((long)cones * set.Most.Stride);
        pulls = arena.Doubles((long)cones * set.Most.Stride);
        overshoots = arena.Doubles(rows);
        lengths = arena.Doubles(rows);
        whitened = arena.Doubles((long)set.Most.Variables * set.Most.Stride);
    }

    /// <summary>Leaves its result in the point, unless it returns <see cref="SolveStatus.NotConverged"/>.</summary>
    [MethodImpl(Hot)]
    public SolveStatus Run(Budget budget, double tolerance)
    {
        if (set.Size.Rows > MostRows)
        {
            return SolveStatus.NotConverged;
        }

        Begin();
        for (int round = 0; round < MostRounds; round++)
        {
            FindTails();
            if (round > 0 && Error() <= tolerance)
            {
                WritePoint();
                if (point.IsOptimal(tolerance))
                {
                    return SolveStatus.Optimal;
                }
            }

            if (budget.Take() is SolveStatus limit)
            {
                WritePoint();
                return limit;
            }

            mean.Centre(active.Means, active.UnforcedMeans);
            if (!Linearise() || !active.Solve(0.1 * tolerance) || !Reweigh())
            {
                break;
            }
        }

        return SolveStatus.NotConverged;
    }

    [MethodImpl(Hot)]
    private void Begin()
    {
        (int n, int cones, int rows, int stride) = set.Size;
        point.Reset();
        active.Reset();
        active.Read(point.Z, onMeans, forces);
        Clear(deviations, rows);
        Clear(moves, cones * stride);
        Clear(shifts, cones * stride);
        Clear(pulls, cones * stride);
        Clear(overshoots, cones);
        Clear(whitened, n * stride);
        mean.Factor(active.MeanYield);

        // Without a free plan, the terms need some weight to have a best value at all.
        new Span<double>(terms.Weights, set.ConeCount).Fill(set.IsDiagonal ? 0 : 1);
    }

    /// <summary>The terms that are best at the present weights, as the tails z = Z0 + H V and their norms.</summary>
    [MethodImpl(Hot)]
    private void FindTails()
    {
        (int stride, int count) = (set.Size.Stride, set.ConeCount);
        double* limits = set.Limits + set.FirstTail;
        SecondOrderCone* each = set.Cones.Quadratic.Each;
        if (stride > 0)
        {
            terms.Factor();
            for (int r = 0, at = 0; r < count; r++, at += stride)
            {
                AddScaled(pulls + at, shifts + at, -1, limits + at, each[r].Length);
                Scale(pulls + at, terms.Weights[r], pulls + at, each[r].Length);
            }

            if (!set.IsDiagonal)
            {
                products.Lower(whitened, terms.Ldl.M, set.Q + set.Size.FirstTerm);
            }

            products.ToVariables(whitened, set.IsDiagonal ? null : whitened, terms.Whitened, pulls);
            products.MakeCausal(whitened);
            products.ScaleCausal(whitened, null, -1, terms.Ldl.D, 1, whitened);
            products.ToCones(moves, terms.Whitened, whitened);
        }

        for (int r = 0, at = 0; r < count; r++, at += stride)
        {
            int length = each[r].Length;
            AddScaled(pulls + at, moves + at, -1, limits + at, length);
            deviations[r] = lengths[r] = Math.Sqrt(Dot(pulls + at, pulls + at, length));
            if (overshoots[r] > 0)
            {
                AddScaled(pulls + at, pulls + at, 1, shifts + at, length);
                lengths[r] = Math.Sqrt(Dot(pulls + at, pulls + at, length));
            }
        }
    }

    /// <summary>An estimate of the optimality test's error, which decides when to ask it.</summary>
    [MethodImpl(Hot)]
    private double Error()
    {
        double error = mean.Error(active.Means), gap = 0, cost = 0;
        for (int side = 0; side < set.Cones.Linear.Count; side++)
        {
            double room = active.Room(side, deviations);
            (error, gap) = (Max(error, -room), gap + (point.Z[side] * Max(room, 0)));
        }

        for (int r = 0; r < set.ConeCount; r++)
        {
            double offered = Offered(r), surplus = offered - (terms.Weights[r] * lengths[r]);
            (error, gap, cost) = (Max(error, -surplus / Max(1, offered)), gap + (deviations[r] * (overshoots[r] > 0 ? 2 * offered : Max(surplus, 0))), cost + (forces[r] * (active.UnforcedDeviations[r] - deviations[r])));
        }

        return Max(error, gap / Max((cost - Dot(onMeans, active.Means, set.Size.Rows)) / 2, 1e-2));
    }

    /// <summary>The force that a cone's limits put on it. At the apex its tail needs less.</summary>
    [MethodImpl(Inline)]
    private double Offered(int cone)
    {
        int side = set.FirstSides[cone];
        return set.Sigma[cone] * (point.Z[side] + (side + 1 < set.FirstSides[cone + 1] ? point.Z[side + 1] : 0));
    }

    /// <summary>
    /// Γ is how the deviations yield to a force beyond the present weights. A weight is itself a force that falls with its deviation,
    /// so each is taken out again by a rank-one update.
    /// </summary>
    [MethodImpl(Hot)]
    private bool Linearise()
    {
        (_, int cones, _, int stride) = set.Size;
        double* yield = active.DeviationYield;
        for (int r = 0, at = 0; r < set.ConeCount; r++, at += stride)
        {
            Scale(pulls + at, lengths[r] > 0 ? 1 / lengths[r] : 0, pulls + at, set.Cones.Quadratic.Each[r].Length);
            (forces[r], deviations[r]) = (terms.Weights[r] * lengths[r], lengths[r] - overshoots[r]);
        }

        terms.Couple(yield, pulls);
        for (int i = 0; i < cones; i += Width)
        {
            for (int j = i + Width; j < cones; j += Width)
            {
                Transpose(yield + (j * cones) + i, cones, yield + (i * cones) + j, cones);
            }
        }

        for (int p = 0; p < set.ConeCount; p++)
        {
            double weight = terms.Weights[p], rest = 1 - (weight * yield[p * (cones + 1)]);
            if (!(rest > 1e-10))
            {
                return false;
            }

            Scale(pivotRow, 1, yield + (p * cones), cones);
            for (int i = 0; weight > 0 && i < set.ConeCount; i++)
            {
                AddScaled(yield + (i * cones), yield + (i * cones), pivotRow[i] * (weight / rest), pivotRow, cones);
            }
        }

        Rows.Combine(active.UnforcedDeviations, deviations, cones, forces, yield, cones, set.ConeCount);
        return true;
    }

    [MethodImpl(Hot)]
    private bool Reweigh()
    {
        active.Read(point.Z, onMeans, forces);
        for (int r = 0; r < set.ConeCount; r++)
        {
            double rest = set.RestOf(r), force = Max(forces[r], 0);
            double expected = Max(active.Deviations[r], rest > 0 ? Max(rest, MostShrinking * deviations[r]) : 0);
            overshoots[r] = rest > 0 ? 0 : Max((force / MostWeight) - expected, 0);
            terms.Weights[r] = overshoots[r] > 0 ? MostWeight : force > 0 ? force / expected : 0;
            Scale(shifts + (r * set.Size.Stride), overshoots[r], pulls + (r * set.Size.Stride), set.Cones.Quadratic.Each[r].Length);
        }

        return set.Cones.Linear.AreAffordable(point.Z);
    }

    /// <summary>Each head is the norm of its tail, so that s and z lie in their cones whatever error remains.</summary>
    [MethodImpl(Hot)]
    private void WritePoint()
    {
        (int n, _, _, int stride) = set.Size;
        double* x = point.X, s = point.S, z = point.Z;
        mean.Solve(x, onMeans);
        products.Upper(x + set.Size.FirstTerm, terms.Ldl.M, whitened);
        for (int side = 0; side < set.Cones.Linear.Count; side++)
        {
            s[side] = Max(active.Room(side, deviations), 0);
        }

        for (int r = 0, head = set.Cones.Quadratic.FirstHead; r < set.ConeCount; r++, head++)
        {
            SecondOrderCone cone = set.Cones.Quadratic.Each[r];
            (x[n + r], s[head], z[head]) = (deviations[r], deviations[r], Max(Offered(r), terms.Weights[r] * lengths[r]));
            AddScaled(s + cone.Offset, set.Limits + cone.Offset, -1, moves + (r * stride), cone.Length);
            Scale(z + cone.Offset, terms.Weights[r], pulls + (r * stride), cone.Length);
        }
    }
}
