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
    private double gap, dualResidual, dualScale, expectedDualResidual, bestError, stalledTolerance, startDepth, startMu;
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

    /// <summary>The largest of the relative primal residual, dual residual and gap.</summary>
    public double Error { get; private set; }

    /// <summary>Starts at the point that the caller has put in <see cref="X"/>.</summary>
    [MethodImpl(Hot)]
    public void Start(double depth, double mu)
    {
        foreach (nint vector in (ReadOnlySpan<nint>)[(nint)px, (nint)gz, (nint)dx, (nint)fx])
        {
            Clear((double*)vector, system.Unknowns);
        }

        foreach (nint vector in (ReadOnlySpan<nint>)[(nint)z, (nint)rz, (nint)ds, (nint)dz, (nint)es, (nint)ez])
        {
            Clear((double*)vector, cones.Length);
        }

        iterations = 0;
        Centre(depth, mu);
    }

    [MethodImpl(Hot)]
    private void Centre(double depth, double mu)
    {
        system.MultiplyPrimal(x, rz);
        AddScaled(s, system.H, -1, rz, cones.Length);
        cones.Centre(s, z, depth, mu);
        (startDepth, startMu, sinceProgress) = (depth, mu, 0);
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
            if (gap > 2 * startMu * cones.Degree && cones.Linear.HighestPrice > Tuning.Get(10, 30) * startMu)
            {
                Centre(startDepth, cones.Linear.HighestPrice);
                continue;
            }

            system.Factor();
            FindDirection(refine);
            double shortfall = 1 - (1 / Max(1, cones.InverseStep(s, z, ds, dz)));
            double centring = shortfall * shortfall * shortfall;
            cones.Correct(s, z, ds, dz, centring * gap / Math.Max(cones.Degree, 1), c);
            FindDirection(refine);
            double step = Math.Min(1, Tuning.Fraction(shortfall) / cones.InverseStep(s, z, ds, dz));
            if (!(step > 1e-10) || !double.IsFinite(Dot(dx, dx, system.Unknowns)))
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
        int n = system.Variables, all = system.Unknowns;
        double* q = system.Q, h = system.H;
        system.MultiplyDual(x, z, px, gz);
        system.MultiplyPrimal(x, rz);
        AddScaled(rx, px, 1, gz, all);
        AddScaled(rx, rx, 1, q, all);
        double primalError = Max(PrimalResidual(out double excessCost, out double elasticMultipliers), MaxAbs(rx + n, all - n));
        double force = MaxAbs(gz, n), multipliers = MaxAbs(z, cones.Quadratic.FirstHead);
        dualResidual = MaxAbs(rx, n);
        dualScale = Max(Max(1, 1e-4 * multipliers), Max(force, MaxAbs(px, n)));
        double cost = (0.5 * Dot(x, px, n)) + Dot(x, q, n);
        gap = cones.Scale(s, z, c);
        Error = Max(Max(primalError, dualResidual / dualScale), gap / Max(Math.Abs(cost + system.Constant) + (ExcessShare * excessCost), system.SmallestCost));
        Tuning.Trace(iterations, primalError, dualResidual / dualScale, gap, cost, refine);
        if (!double.IsFinite(gap + cost + Dot(rx, rx, all)))
        {
            return Stalled();
        }

        if (Error <= tolerance)
        {
            return SolveStatus.Optimal;
        }

        // Farkas: z proves that no x exists if G'z + A'y vanishes while h'z + b'y is negative. Elastic rows cannot take part.
        if (multipliers > 1e4 && force + elasticMultipliers < CertificateTolerance * (Dot(q + n, x + n, all - n) - Dot(h, z, cones.Length)))
        {
            return SolveStatus.Infeasible;
        }

        if (cost < -1e12 && MaxAbs(x, n) > 1e8)
        {
            return SolveStatus.Unbounded;
        }

        // A residual that fell less than the step promised shows that the factorisation has lost digits.
        refine |= dualResidual > (1.1 * expectedDualResidual) + (0.1 * Tolerance * dualScale);
        sinceProgress = Error < 0.9 * bestError || bestError > stalledTolerance ? 0 : sinceProgress + 1;
        if (Error < bestError)
        {
            bestError = Error;
            if (Error <= stalledTolerance)
            {
                Copy(best, x, all);
            }
        }

        return iterations >= MostIterations || sinceProgress >= 3 ? Stalled() : null;
    }

    /// <summary>Turns Gx into Gx + s - h, and returns its largest entry relative to that row's own size.</summary>
    [MethodImpl(Hot)]
    private double PrimalResidual(out double excessCost, out double elasticMultipliers)
    {
        double* h = system.H;
        (excessCost, elasticMultipliers) = cones.Linear.Relax(rz, z);
        Lanes most = default;
        for (int i = 0, end = cones.Length; i < end; i += Width)
        {
            Lanes residual = At(rz + i) += At(s + i) - At(h + i);
            Lanes size = All(1) + Vector256.Abs(At(s + i));
            most = Max(most, Vector256.Abs(residual) / size);
        }

        return Largest(most);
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
        Error = bestError;
        return SolveStatus.Optimal;
    }
}
