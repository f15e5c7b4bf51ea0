using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Cones;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.InteriorPoint;

/// <summary>A primal-dual point, and the one test of the optimality conditions that every solver's result must pass.</summary>
internal sealed class Iterate(Arena arena, NewtonSystem system, Units units, int mostUnknowns)
{
    /// <summary>Infeasible means that no feasible point lies within the reciprocal of this many natural units.</summary>
    private const double CertificateTolerance = 1e-7;

    private readonly ConeProduct cones = system.Cones;
    private readonly Vec px = arena.Vector(mostUnknowns), gz = arena.Vector(mostUnknowns);
    private double cost, largestGz, largestMultiplier, elasticMultipliers, primalResidual, move, force;

    public Vec X { get; } = arena.Vector(mostUnknowns);

    public Vec S { get; } = arena.Vector(system.Cones.Capacity);

    public Vec Z { get; } = arena.Vector(system.Cones.Capacity);

    /// <summary>Px + q + A'y + G'z, followed by Ax - b.</summary>
    public Vec DualResiduals { get; } = arena.Vector(mostUnknowns);

    /// <summary>Gx + s - h.</summary>
    public Vec PrimalResiduals { get; } = arena.Vector(system.Cones.Capacity);

    public double DualResidual { get; private set; }

    /// <summary>What this point's solve goes on for.</summary>
    public Tolerances Aim => units.Aim(move, force);

    public double LargestForce => force;

    /// <summary>At most 1 where the point may be called optimal.</summary>
    public double Error => ErrorAgainst(units.Enough(move, force));

    /// <summary>Whether it keeps the rows as well as an optimum must, or as rounding lets it.</summary>
    public bool IsFeasible => primalResidual <= Max(units.Enough(move, force).Move, Aim.Move);

    /// <summary>By how much a row may miss its limit.</summary>
    public double Precision { get; set; }

    /// <summary>Whether a solve that did not converge is right in its large parts: only the small ones were lost beside them.</summary>
    public bool IsCoarselyOptimal { get; set; }

    /// <summary>Farkas: no x exists if G'z + A'y vanishes while h'z + b'y is negative. Elastic rows can take no part.</summary>
    public bool ProvesInfeasible
    {
        [MethodImpl(Hot)]
        get
        {
            int n = system.Variables;
            return largestMultiplier > 1e4 && largestGz + elasticMultipliers < CertificateTolerance * (Dot(system.Gradient.From(n), X.From(n), system.Unknowns - n) - Dot(system.Limits, Z, cones.Length));
        }
    }

    public bool RunsAway => cost < -1e12 && MaxAbs(X, system.Variables) > 1e8;

    /// <summary>Clears the point for a system that has just been loaded.</summary>
    [MethodImpl(Hot)]
    public void Reset()
    {
        Clear(X, system.Unknowns);
        Clear(px, system.Unknowns);
        Clear(gz, system.Unknowns);
        Clear(S, cones.Length);
        Clear(Z, cones.Length);
        Clear(PrimalResiduals, cones.Length);
    }

    /// <summary>Computes the residuals. Returns the coarse error, which is relative to the point's largest move and force, or NaN.</summary>
    [MethodImpl(Hot)]
    public double Measure(double gap)
    {
        (int n, int equalities) = (system.Variables, system.Unknowns - system.Variables);
        system.MultiplyDual(X, Z, px, gz);
        system.MultiplyPrimal(X, PrimalResiduals);
        AddScaled(DualResiduals.From(n), px.From(n), 1, system.Gradient.From(n), equalities);
        elasticMultipliers = cones.Linear.SubtractExcess(PrimalResiduals, Z);
        primalResidual = Max(MaxAbs(DualResiduals.From(n), equalities), FindPrimalResiduals());
        FindDualResiduals();
        return double.IsFinite(gap + cost + primalResidual) ? Max(Max(primalResidual / move, DualResidual / force), gap / (move * force)) : double.NaN;
    }

    /// <summary>At most 1 where the point passes.</summary>
    [MethodImpl(Hot)]
    public double ErrorAgainst(in Tolerances tolerances) => Math.Max(tolerances.ErrorOf(primalResidual, DualResidual), cones.PairError(S, Z, tolerances));

    /// <summary>result = the dual residuals after a full step.</summary>
    [MethodImpl(Hot)]
    public void PredictDualResiduals(Vec dx, Vec dz, Vec result)
    {
        system.MultiplyDual(dx, dz, px, gz);
        AddScaled(result, px, 1, gz, system.Unknowns);
        AddScaled(result, result, 1, DualResiduals, system.Unknowns);
    }

    /// <summary>Returns the largest, less the rounding of its own slack. The sum carries a NaN, which a maximum would drop.</summary>
    [MethodImpl(Hot)]
    private double FindPrimalResiduals()
    {
        Vec h = system.Limits, residuals = PrimalResiduals, slacks = S;
        Lanes most = default, sum = default;
        for (nint i = 0, end = cones.Length; i < end; i += Width)
        {
            Lanes slack = slacks.At(i), residual = residuals.At(i) += slack - h.At(i);
            (most, sum) = (Max(most, MulAdd(Abs(slack), All(-1e-14), Abs(residual))), sum + residual);
        }

        return Largest(most) + (0 * Sum(sum));
    }

    /// <summary>Finds their size and scale and the cost in the same pass.</summary>
    [MethodImpl(Hot)]
    private void FindDualResiduals()
    {
        Vec q = system.Gradient, x = X, px = this.px, gz = this.gz, residuals = DualResiduals;
        Lanes mostResidual = default, mostGz = default, mostPx = default, mostX = default, costs = default, sum = default;
        for (nint i = 0, end = system.Variables; i < end; i += Width)
        {
            Lanes p = px.At(i), g = gz.At(i), residual = residuals.At(i) = p + g + q.At(i);
            (mostResidual, mostGz, mostPx) = (Max(mostResidual, Abs(residual)), Max(mostGz, Abs(g)), Max(mostPx, Abs(p)));
            (mostX, costs, sum) = (Max(mostX, Abs(x.At(i))), MulAdd(x.At(i), MulAdd(All(0.5), p, q.At(i)), costs), sum + residual);
        }

        (DualResidual, largestGz, largestMultiplier) = (Largest(mostResidual), Largest(mostGz), MaxAbs(Z, cones.Quadratic.FirstHead));
        (move, cost) = (Max(Largest(mostX), 1), Sum(costs) + (0 * Sum(sum)));
        force = Max(Max(largestMultiplier, Max(system.LargestTerm, 1)), Max(Max(largestGz, Largest(mostPx)), MaxAbs(x.From(system.Variables), system.Unknowns - system.Variables)));
    }
}
