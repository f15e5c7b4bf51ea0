using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Cones;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.InteriorPoint;

/// <summary>A primal-dual point, and the one test of the optimality conditions that every solver's result must pass.</summary>
internal sealed class Iterate(Arena arena, NewtonSystem system, int mostUnknowns)
{
    /// <summary>Infeasible means that no feasible point lies within the reciprocal of this many natural units.</summary>
    private const double CertificateTolerance = 1e-7;

    /// <summary>How much the price of broken bounds counts in the relative gap. In full it would drown the rest of the cost.</summary>
    private const double ExcessShare = 1e-3;

    private readonly ConeProduct cones = system.Cones;
    private readonly Vec px = arena.Vector(mostUnknowns), gz = arena.Vector(mostUnknowns);
    private double cost, largestGz, largestMultiplier, elasticMultipliers;

    public Vec X { get; } = arena.Vector(mostUnknowns);

    public Vec S { get; } = arena.Vector(system.Cones.Capacity);

    public Vec Z { get; } = arena.Vector(system.Cones.Capacity);

    /// <summary>Px + q + A'y + G'z, followed by Ax - b.</summary>
    public Vec DualResiduals { get; } = arena.Vector(mostUnknowns);

    /// <summary>Gx + s - h.</summary>
    public Vec PrimalResiduals { get; } = arena.Vector(system.Cones.Capacity);

    public double DualResidual { get; private set; }

    public double DualScale { get; private set; }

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

    /// <summary>Measures a point whose s and z the caller has put in their cones, and says whether it is optimal.</summary>
    [MethodImpl(Hot)]
    public bool Certify(double tolerance) => cones.Linear.AreAffordable(Z) && Measure(Dot(S, Z, cones.Length)) <= tolerance;

    /// <summary>Computes the residuals. Returns the largest of the relative primal residual, dual residual and gap, or NaN.</summary>
    [MethodImpl(Hot)]
    public double Measure(double gap)
    {
        (int n, int equalities) = (system.Variables, system.Unknowns - system.Variables);
        system.MultiplyDual(X, Z, px, gz);
        system.MultiplyPrimal(X, PrimalResiduals);
        AddScaled(DualResiduals.From(n), px.From(n), 1, system.Gradient.From(n), equalities);
        (double excessCost, elasticMultipliers) = cones.Linear.SubtractExcess(PrimalResiduals, Z);
        double primalError = Max(MaxAbs(DualResiduals.From(n), equalities), FindPrimalResiduals());
        FindDualResiduals();
        double gapError = gap / Max(Math.Abs(cost + system.Constant) + (ExcessShare * excessCost), system.SmallestCost);
        return double.IsFinite(gap + cost + primalError) ? Max(Max(primalError, DualResidual / DualScale), gapError) : double.NaN;
    }

    /// <summary>result = the dual residuals after a full step.</summary>
    [MethodImpl(Hot)]
    public void PredictDualResiduals(Vec dx, Vec dz, Vec result)
    {
        system.MultiplyDual(dx, dz, px, gz);
        AddScaled(result, px, 1, gz, system.Unknowns);
        AddScaled(result, result, 1, DualResiduals, system.Unknowns);
    }

    /// <summary>Returns the largest relative to its row's own size. The sum carries a NaN, which a maximum would drop.</summary>
    [MethodImpl(Hot)]
    private double FindPrimalResiduals()
    {
        Vec h = system.Limits, residuals = PrimalResiduals, slacks = S;
        Lanes most = default, sum = default;
        for (nint i = 0, end = cones.Length; i < end; i += Width)
        {
            Lanes slack = slacks.At(i), residual = residuals.At(i) += slack - h.At(i);
            (most, sum) = (Max(most, Abs(residual)), sum + residual);
        }

        return Largest(most) + (0 * Sum(sum));
    }

    /// <summary>Finds their size and scale and the cost in the same pass.</summary>
    [MethodImpl(Hot)]
    private void FindDualResiduals()
    {
        Vec q = system.Gradient, x = X, px = this.px, gz = this.gz, residuals = DualResiduals;
        Lanes mostResidual = default, mostGz = default, mostPx = default, costs = default, sum = default;
        for (nint i = 0, end = system.Variables; i < end; i += Width)
        {
            Lanes p = px.At(i), g = gz.At(i), residual = residuals.At(i) = p + g + q.At(i);
            (mostResidual, mostGz, mostPx) = (Max(mostResidual, Abs(residual)), Max(mostGz, Abs(g)), Max(mostPx, Abs(p)));
            (costs, sum) = (MulAdd(x.At(i), MulAdd(All(0.5), p, q.At(i)), costs), sum + residual);
        }

        (DualResidual, largestGz, largestMultiplier) = (Largest(mostResidual), Largest(mostGz), MaxAbs(Z, cones.Quadratic.FirstHead));
        (DualScale, cost) = (Max(Max(1, 1e-4 * largestMultiplier), Max(largestGz, Largest(mostPx))), Sum(costs) + (0 * Sum(sum)));
    }
}
