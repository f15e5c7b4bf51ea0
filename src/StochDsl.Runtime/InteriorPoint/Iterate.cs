using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.InteriorPoint;

/// <summary>A primal-dual point, and the one test of the optimality conditions that every solver's result must pass.</summary>
internal sealed unsafe class Iterate(Arena arena, NewtonSystem system, int mostUnknowns)
{
    /// <summary>The relative residuals and gap at which a point is optimal.</summary>
    public const double Tolerance = 1e-8;

    /// <summary>Infeasible means that no feasible point lies within the reciprocal of this many natural units.</summary>
    private const double CertificateTolerance = 1e-7;

    /// <summary>How much the price of broken bounds counts in the relative gap. In full it would drown the rest of the cost.</summary>
    private const double ExcessShare = 1e-3;

    private readonly Cones cones = system.Cones;
    private readonly double* px = arena.Doubles(mostUnknowns), gz = arena.Doubles(mostUnknowns);
    private double cost, force, multipliers, elasticMultipliers;

    public double* X { get; } = arena.Doubles(mostUnknowns);

    public double* S { get; } = arena.Doubles(system.Cones.Capacity);

    public double* Z { get; } = arena.Doubles(system.Cones.Capacity);

    /// <summary>Px + q + A'y + G'z, followed by Ax - b.</summary>
    public double* DualResiduals { get; } = arena.Doubles(mostUnknowns);

    /// <summary>Gx + s - h.</summary>
    public double* PrimalResiduals { get; } = arena.Doubles(system.Cones.Capacity);

    public double DualResidual { get; private set; }

    public double DualScale { get; private set; }

    /// <summary>Farkas: no x exists if G'z + A'y vanishes while h'z + b'y is negative. Elastic rows can take no part.</summary>
    public bool ProvesInfeasible
    {
        [MethodImpl(Hot)]
        get
        {
            int n = system.Variables;
            return multipliers > 1e4 && force + elasticMultipliers < CertificateTolerance * (Dot(system.Q + n, X + n, system.Unknowns - n) - Dot(system.H, Z, cones.Length));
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

    /// <summary>Tests a point whose s and z the caller has put in their cones.</summary>
    [MethodImpl(Hot)]
    public bool IsOptimal(double tolerance) => cones.Linear.AreAffordable(Z) && Measure(Dot(S, Z, cones.Length)) <= tolerance;

    /// <summary>Computes the residuals. Returns the largest of the relative primal residual, dual residual and gap, or NaN.</summary>
    [MethodImpl(Hot)]
    public double Measure(double gap)
    {
        (int n, int equalities) = (system.Variables, system.Unknowns - system.Variables);
        system.MultiplyDual(X, Z, px, gz);
        system.MultiplyPrimal(X, PrimalResiduals);
        AddScaled(DualResiduals + n, px + n, 1, system.Q + n, equalities);
        (double excessCost, elasticMultipliers) = cones.Linear.Relax(PrimalResiduals, Z);
        double primalError = Max(MaxAbs(DualResiduals + n, equalities), FindPrimalResiduals());
        FindDualResiduals();
        double gapError = gap / Max(Math.Abs(cost + system.Constant) + (ExcessShare * excessCost), system.SmallestCost);
        return double.IsFinite(gap + cost + primalError) ? Max(Max(primalError, DualResidual / DualScale), gapError) : double.NaN;
    }

    /// <summary>What the dual residuals would be after a full step.</summary>
    [MethodImpl(Hot)]
    public void DualResidualsAfter(double* dx, double* dz, double* result)
    {
        system.MultiplyDual(dx, dz, px, gz);
        AddScaled(result, px, 1, gz, system.Unknowns);
        AddScaled(result, result, 1, DualResiduals, system.Unknowns);
    }

    /// <summary>Returns the largest relative to its row's own size. The sum carries a NaN, which a maximum would drop.</summary>
    [MethodImpl(Hot)]
    private double FindPrimalResiduals()
    {
        double* h = system.H, residuals = PrimalResiduals, slacks = S;
        Lanes most = default, sum = default;
        for (nint i = 0, end = cones.Length; i < end; i += Width)
        {
            Lanes slack = At(slacks + i), residual = At(residuals + i) += slack - At(h + i);
            (most, sum) = (Max(most, Vector256.Abs(residual) / (All(1) + Vector256.Abs(slack))), sum + residual);
        }

        return Largest(most) + (0 * Sum(sum));
    }

    /// <summary>Finds their size and scale and the cost in the same pass.</summary>
    [MethodImpl(Hot)]
    private void FindDualResiduals()
    {
        double* q = system.Q, x = X, curvature = px, forces = gz, residuals = DualResiduals;
        Lanes mostResidual = default, mostForce = default, mostCurvature = default, costs = default, sum = default;
        for (nint i = 0, end = system.Variables; i < end; i += Width)
        {
            Lanes p = At(curvature + i), g = At(forces + i), residual = At(residuals + i) = p + g + At(q + i);
            (mostResidual, mostForce, mostCurvature) = (Max(mostResidual, Vector256.Abs(residual)), Max(mostForce, Vector256.Abs(g)), Max(mostCurvature, Vector256.Abs(p)));
            (costs, sum) = (MulAdd(At(x + i), MulAdd(All(0.5), p, At(q + i)), costs), sum + residual);
        }

        (DualResidual, force, multipliers) = (Largest(mostResidual), Largest(mostForce), MaxAbs(Z, cones.Quadratic.FirstHead));
        (DualScale, cost) = (Max(Max(1, 1e-4 * multipliers), Max(force, Largest(mostCurvature))), Sum(costs) + (0 * Sum(sum)));
    }
}
