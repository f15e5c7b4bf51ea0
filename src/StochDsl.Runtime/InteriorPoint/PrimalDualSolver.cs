using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.InteriorPoint;

/// <summary>Mehrotra's predictor-corrector method with Nesterov–Todd scaling, from an infeasible start.</summary>
internal sealed unsafe class PrimalDualSolver
{
    /// <summary>The relative residuals and gap at which a point is optimal.</summary>
    public const double Tolerance = 1e-8;

    /// <summary>How far inside its cone each slack starts, at least.</summary>
    public const double StartDepth = 1;

    /// <summary>By this factor an optimum may miss the tolerance when rounding stops the progress.</summary>
    private const double StalledAllowance = 100;

    /// <summary>Infeasible means that no feasible point lies within the reciprocal of this many natural units.</summary>
    private const double CertificateTolerance = 1e-7;

    /// <summary>How much the price of broken bounds counts in the relative gap. In full it would drown the rest of the cost.</summary>
    private const double ExcessShare = 1e-3;

    private const int MostIterations = 80;

    private readonly NewtonSystem system;
    private readonly Cones cones;
    private readonly double* x, px, gz, rx, dx, best, ex, fx;
    private readonly double* s, z, rz, c, ds, dz, zero, es, ez;
    private double gap, dualResidual, dualScale, expectedDualResidual, bestError, stalledTolerance, startMu;
    private int iterations, sinceProgress;
    private bool refine;

    public PrimalDualSolver(Arena arena, NewtonSystem system, int mostUnknowns)
    {
        this.system = system;
        cones = system.Cones;
        double* Unknowns() => arena.Doubles(mostUnknowns);
        double* Conic() => arena.Doubles(cones.Capacity);
        x = Unknowns();
        px = Unknowns();
        gz = Unknowns();
        rx = Unknowns();
        dx = Unknowns();
        best = Unknowns();
        ex = Unknowns();
        fx = Unknowns();
        s = Conic();
        z = Conic();
        rz = Conic();
        c = Conic();
        ds = Conic();
        dz = Conic();
        zero = Conic();
        es = Conic();
        ez = Conic();
    }

    public double* X => x;

    public double* Z => z;

    public double* S => s;

    /// <summary>Clears the point and the workspace for a system that has just been loaded.</summary>
    [MethodImpl(Hot)]
    public void Reset()
    {
        foreach (nint vector in (ReadOnlySpan<nint>)[(nint)x, (nint)px, (nint)gz, (nint)dx, (nint)fx])
        {
            Clear((double*)vector, system.Unknowns);
        }

        foreach (nint vector in (ReadOnlySpan<nint>)[(nint)s, (nint)z, (nint)rz, (nint)ds, (nint)dz, (nint)es, (nint)ez])
        {
            Clear((double*)vector, cones.Length);
        }
    }

    /// <summary>Starts at the point that the caller has put in <see cref="X"/>, with complementary products of <paramref name="mu"/>.</summary>
    [MethodImpl(Inline)]
    public void Start(double mu)
    {
        iterations = 0;
        Centre(mu);
    }

    /// <summary>Tests the optimality conditions at a point that the caller has put in <see cref="X"/>, with s and z in their cones.</summary>
    [MethodImpl(Hot)]
    public bool Confirms(double tolerance)
    {
        gap = Dot(s, z, cones.Length);
        return cones.Linear.AreAffordable(z) && Measure().Error <= tolerance;
    }

    [MethodImpl(Hot)]
    private void Centre(double mu)
    {
        system.MultiplyPrimal(x, rz);
        AddScaled(s, system.H, -1, rz, cones.Length);
        cones.Centre(s, z, StartDepth, mu);
        (startMu, sinceProgress) = (mu, 0);
        bestError = expectedDualResidual = double.PositiveInfinity;
        refine = system.IsInexact;
    }

    /// <summary>Iterates until the error is at most <paramref name="tolerance"/>. A later call may go on to a smaller one.</summary>
    [MethodImpl(Hot)]
    public SolveStatus Run(Budget budget, double tolerance)
    {
        stalledTolerance = StalledAllowance * Math.Min(tolerance, Tolerance);
        while (true)
        {
            if (Judge(tolerance) is SolveStatus verdict)
            {
                return verdict;
            }

            if (budget.Take() is SolveStatus limit)
            {
                return limit;
            }

            // A growing gap shows multipliers that crawl up to a high price. A start at that price reaches them from above.
            if (gap > 2 * startMu * cones.Degree && cones.Linear.HighestPrice > 30 * startMu)
            {
                Centre(cones.Linear.HighestPrice);
                continue;
            }

            system.Factor();
            FindDirection(refine);
            double shortfall = 1 - (1 / Max(1, cones.InverseStep(s, z, ds, dz)));
            double centring = shortfall * shortfall;
            cones.Correct(s, z, ds, dz, centring * gap / Math.Max(cones.Degree, 1), c);
            FindDirection(refine);

            // The better the predictor did, the nearer to the boundary a step may go.
            double step = Math.Min(1, Math.Clamp(1 - centring, 0.99, 0.9999) / cones.InverseStep(s, z, ds, dz));
            if (!(step > 1e-10) || !double.IsFinite(Dot(dz, dz, cones.Quadratic.FirstHead)))
            {
                return Stalled();
            }

            Advance(step);
        }
    }

    /// <summary>Computes the residuals and the scaling, and says how the solve ends, if it does.</summary>
    [MethodImpl(Hot)]
    private SolveStatus? Judge(double tolerance)
    {
        (int n, int all) = (system.Variables, system.Unknowns);
        gap = cones.Scale(s, z, c);
        (double error, double cost, double imbalance, double multipliers) = Measure();
        if (double.IsNaN(error))
        {
            return Stalled();
        }

        if (error <= tolerance)
        {
            return SolveStatus.Optimal;
        }

        // Farkas: z proves that no x exists if G'z + A'y vanishes while h'z + b'y is negative.
        if (multipliers > 1e4 && imbalance < CertificateTolerance * (Dot(system.Q + n, x + n, all - n) - Dot(system.H, z, cones.Length)))
        {
            return SolveStatus.Infeasible;
        }

        if (cost < -1e12 && MaxAbs(x, n) > 1e8)
        {
            return SolveStatus.Unbounded;
        }

        // A residual that fell less than the step promised shows that the factorisation has lost digits.
        refine |= dualResidual > (1.1 * expectedDualResidual) + (0.1 * Tolerance * dualScale);
        sinceProgress = error < 0.9 * bestError || bestError > stalledTolerance ? 0 : sinceProgress + 1;
        if (error < bestError)
        {
            bestError = error;
            if (error <= stalledTolerance)
            {
                Copy(best, x, all);
            }
        }

        return iterations >= MostIterations || sinceProgress >= 3 ? Stalled() : null;
    }

    /// <summary>
    /// Computes the residuals. The error is the largest of the relative primal residual, dual residual and gap, or NaN.
    /// The imbalance is how far z is from a proof of infeasibility, in which elastic rows can take no part.
    /// </summary>
    [MethodImpl(Hot)]
    private (double Error, double Cost, double Imbalance, double Multipliers) Measure()
    {
        (int n, int all) = (system.Variables, system.Unknowns);
        system.MultiplyDual(x, z, px, gz);
        system.MultiplyPrimal(x, rz);
        AddScaled(rx + n, px + n, 1, system.Q + n, all - n);
        double primalError = Max(MaxAbs(rx + n, all - n), PrimalResidual(out double excessCost, out double elasticMultipliers));
        double cost = DualResidual(out double force), multipliers = MaxAbs(z, cones.Quadratic.FirstHead);
        dualScale = Max(dualScale, 1e-4 * multipliers);
        double error = Max(Max(primalError, dualResidual / dualScale), gap / Max(Math.Abs(cost + system.Constant) + (ExcessShare * excessCost), system.SmallestCost));
        return (double.IsFinite(gap + cost + primalError) ? error : double.NaN, cost, force + elasticMultipliers, multipliers);
    }

    /// <summary>Finds Px + q + A'y + G'z with its size and scale in one pass, and returns the cost, or NaN if any entry is.</summary>
    [MethodImpl(Hot)]
    private double DualResidual(out double force)
    {
        double* q = system.Q, point = x, curvature = px, forces = gz, residuals = rx;
        Lanes mostResidual = default, mostForce = default, mostCurvature = default, cost = default, sum = default;
        for (nint i = 0, end = system.Variables; i < end; i += Width)
        {
            Lanes p = At(curvature + i), g = At(forces + i), residual = At(residuals + i) = p + g + At(q + i);
            (mostResidual, mostForce, mostCurvature) = (Max(mostResidual, Vector256.Abs(residual)), Max(mostForce, Vector256.Abs(g)), Max(mostCurvature, Vector256.Abs(p)));
            (cost, sum) = (MulAdd(At(point + i), MulAdd(All(0.5), p, At(q + i)), cost), sum + residual);
        }

        (dualResidual, force) = (Largest(mostResidual), Largest(mostForce));
        dualScale = Max(1, Max(force, Largest(mostCurvature)));
        return Sum(cost) + (0 * Sum(sum));
    }

    /// <summary>Turns Gx into Gx + s - h, and returns its largest entry relative to that row's own size.</summary>
    [MethodImpl(Hot)]
    private double PrimalResidual(out double excessCost, out double elasticMultipliers)
    {
        double* h = system.H;
        (excessCost, elasticMultipliers) = cones.Linear.Relax(rz, z);
        double* residuals = rz, slacks = s;
        Lanes most = default, sum = default;
        for (nint i = 0, end = cones.Length; i < end; i += Width)
        {
            Lanes slack = At(slacks + i), residual = At(residuals + i) += slack - At(h + i);
            (most, sum) = (Max(most, Vector256.Abs(residual) / (All(1) + Vector256.Abs(slack))), sum + residual);
        }

        return Largest(most) + (0 * Sum(sum));
    }

    [MethodImpl(Hot)]
    private void FindDirection(bool refined)
    {
        system.Solve(rx, rz, c, dx, ds, dz);
        int n = system.Unknowns;
        double before = double.PositiveInfinity;
        for (int round = 0; refined && round < 3; round++)
        {
            system.MultiplyDual(dx, dz, px, gz);
            AddScaled(ex, px, 1, gz, n);
            AddScaled(ex, ex, 1, rx, n);
            double error = MaxAbs(ex, n);
            if (error < 0.05 * Tolerance * dualScale || error > 0.5 * before)
            {
                return;
            }

            before = error;
            system.Solve(ex, zero, zero, fx, es, ez);
            AddScaled(dx, dx, 1, fx, n);
            AddScaled(ds, ds, 1, es, cones.Length);
            AddScaled(dz, dz, 1, ez, cones.Length);
        }
    }

    [MethodImpl(Hot)]
    private void Advance(double step)
    {
        AddScaled(x, x, step, dx, system.Unknowns);
        AddScaled(s, s, step, ds, cones.Length);
        AddScaled(z, z, step, dz, cones.Length);
        cones.Linear.Advance(step, dz);
        expectedDualResidual = (1 - step) * dualResidual;
        iterations++;
    }

    private SolveStatus Stalled()
    {
        if (!(bestError <= stalledTolerance))
        {
            return SolveStatus.NotConverged;
        }

        Copy(x, best, system.Unknowns);
        return SolveStatus.Optimal;
    }
}
