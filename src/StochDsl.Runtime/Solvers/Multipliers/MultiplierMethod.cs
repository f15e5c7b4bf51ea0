using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.InteriorPoint;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.WorkingSets;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Multipliers;

/// <summary>
/// Newton's method on the multipliers λ of the sides alone. Given λ, the Lagrangian falls apart into a problem for the mean and
/// one for the terms. The means are linear in λ and the standard deviations nearly so, so a few rounds on their tangents are enough.
/// It may fail to converge, and its result counts only if the optimality test confirms it.
/// </summary>
internal sealed class MultiplierMethod
{
    /// <summary>An active set changes a side at a time, so beyond this many rows the interior-point method is the faster.</summary>
    private const int MostRows = 1536;

    private const int MostRounds = 11;

    private readonly WorkingSet set;
    private readonly Iterate point;
    private readonly ActiveSet active;
    private readonly MeanSubproblem mean;
    private readonly TermSubproblem terms;

    /// <summary>μ and ν. The point's z holds λ.</summary>
    private readonly Vec meanMultipliers, stdMultipliers;

    public MultiplierMethod(Arena arena, WorkingSet set, TermProducts products, TermFactors factors, Iterate point)
    {
        (this.set, this.point) = (set, point);
        int rows = Math.Min(set.Most.Rows, MostRows);
        (active, mean, terms) = (new ActiveSet(arena, rows), new MeanSubproblem(arena, set, rows), new TermSubproblem(arena, set, products, factors, rows));
        (meanMultipliers, stdMultipliers) = (arena.Vector(rows), arena.Vector(rows));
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
            if (budget.Take() is SolveStatus limit)
            {
                WritePoint();
                return limit;
            }

            if (!FindMultipliers(tolerance))
            {
                break;
            }

            terms.Reweigh(stdMultipliers, active.Stds);
            terms.Solve();
            if (EstimatedError() <= tolerance)
            {
                WritePoint();
                if (point.Certify(tolerance))
                {
                    return SolveStatus.Optimal;
                }
            }
        }

        return SolveStatus.NotConverged;
    }

    [MethodImpl(Hot)]
    private void Begin()
    {
        point.Reset();
        active.Reset(set.Size.Rows, set.Size.Cones);
        for (int r = 0; r < set.EndRow; r++)
        {
            for (int side = set.FirstSides[r]; side < set.FirstSides[r + 1]; side++)
            {
                active.AddSide(new Side(r, set.Signs[side], set.Sigmas[r], set.Limits[side]));
            }

            if (r < set.ConeCount && set.FreshStd(r) == 0)
            {
                active.AddApex(r);
            }
        }

        active.ReadMultipliers(point.Z, meanMultipliers, stdMultipliers);
        mean.Factor(active.MeanSensitivity);
        terms.Begin();
    }

    /// <summary>One Newton step. False if the tangents admit no multipliers, or a soft side would rather be broken.</summary>
    [MethodImpl(Hot)]
    private bool FindMultipliers(double tolerance)
    {
        mean.Centre(active.Means, active.UnboundedMeans);
        if (!terms.Linearise(active.StdSensitivity, active.UnboundedStds) || !active.Solve(0.1 * tolerance))
        {
            return false;
        }

        active.ReadMultipliers(point.Z, meanMultipliers, stdMultipliers);
        return set.Cones.Linear.AreAffordable(point.Z);
    }

    /// <summary>The largest of the breaches, the errors of the multipliers and the relative gap. It decides when to ask the optimality test.</summary>
    [MethodImpl(Hot)]
    private double EstimatedError()
    {
        double error = mean.ProximalError(active.Means), gap = 0, cost = 0;
        for (int side = 0; side < set.Cones.Linear.Count; side++)
        {
            double room = active.Room(side, terms.Stds);
            (error, gap) = (Max(error, -room), gap + (point.Z[side] * Max(room, 0)));
        }

        for (int r = 0; r < set.ConeCount; r++)
        {
            double fromLimits = MultiplierFromLimits(r), surplus = fromLimits - terms.MultiplierOf(r), std = terms.Stds[r];
            error = Max(error, -surplus / Max(1, fromLimits));
            gap += std * (terms.IsAtApex(r) ? 2 * fromLimits : Max(surplus, 0));
            cost += stdMultipliers[r] * (active.UnboundedStds[r] - std);
        }

        return Max(error, gap / Max((cost - Dot(meanMultipliers, active.Means, set.Size.Rows)) / 2, 1e-2));
    }

    /// <summary>σ times the sum of λ over a cone's sides. This is ν, but at the apex, where the tail needs less.</summary>
    [MethodImpl(Inline)]
    private double MultiplierFromLimits(int cone)
    {
        int side = set.FirstSides[cone];
        return set.Sigmas[cone] * (point.Z[side] + (side + 1 < set.FirstSides[cone + 1] ? point.Z[side + 1] : 0));
    }

    /// <summary>Each head is at least the norm of its tail, so that s and z lie in their cones whatever error remains.</summary>
    [MethodImpl(Hot)]
    private void WritePoint()
    {
        Vec s = point.S, z = point.Z, heads = set.Size.HeadsOf(point.X);
        mean.Solve(point.X, meanMultipliers);
        terms.Write(set.Size.TermsOf(point.X), set.TailsOf(s), set.TailsOf(z));
        for (int side = 0; side < set.Cones.Linear.Count; side++)
        {
            s[side] = Max(active.Room(side, terms.Stds), 0);
        }

        for (int r = 0, head = set.Cones.Quadratic.FirstHead; r < set.ConeCount; r++, head++)
        {
            (heads[r], s[head], z[head]) = (terms.Stds[r], terms.Stds[r], Max(MultiplierFromLimits(r), terms.MultiplierOf(r)));
        }
    }
}
