using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Cones;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.InteriorPoint;

/// <summary>Mehrotra's predictor-corrector method with Nesterov–Todd scaling, from an infeasible start.</summary>
internal sealed class PrimalDualSolver(Arena arena, NewtonSystem system, Iterate point, int mostUnknowns)
{
    /// <summary>How far inside its cone each slack starts, at least.</summary>
    public const double StartDepth = 1;

    /// <summary>By this factor an optimum may miss the tolerance when rounding stops the progress.</summary>
    private const double StalledAllowance = 100;

    private const int MostIterations = 80;

    private readonly ConeProduct cones = system.Cones;
    private readonly Vec x = point.X, s = point.S, z = point.Z, best = arena.Vector(mostUnknowns);

    // The direction, with the shift c that the cones ask of it.
    private readonly Vec dx = arena.Vector(mostUnknowns), ds = arena.Vector(system.Cones.Capacity), dz = arena.Vector(system.Cones.Capacity);
    private readonly Vec c = arena.Vector(system.Cones.Capacity);

    // Iterative refinement: the direction's error, and its correction.
    private readonly Vec error = arena.Vector(mostUnknowns), ex = arena.Vector(mostUnknowns);
    private readonly Vec es = arena.Vector(system.Cones.Capacity), ez = arena.Vector(system.Cones.Capacity), zero = arena.Vector(system.Cones.Capacity);

    private double gap, expectedDualResidual, bestError, stalledTolerance, startMu;
    private int iterations, sinceProgress;
    private bool refine;

    /// <summary>Starts at the x that the caller has put in the cleared point, with complementary products of <paramref name="mu"/>.</summary>
    [MethodImpl(Hot)]
    public void Start(double mu)
    {
        Clear(dx, system.Unknowns);
        Clear(ex, system.Unknowns);
        foreach (Vec vector in (ReadOnlySpan<Vec>)[ds, dz, es, ez])
        {
            Clear(vector, cones.Length);
        }

        iterations = 0;
        Centre(mu);
    }

    /// <summary>Iterates until the error is at most <paramref name="tolerance"/>. A later call may go on to a smaller one.</summary>
    [MethodImpl(Hot)]
    public SolveStatus Run(Budget budget, double tolerance)
    {
        stalledTolerance = StalledAllowance * Math.Min(tolerance, Units.UsualTolerance);
        while (true)
        {
            gap = cones.FindScaling(s, z, c);
            if ((Judge(tolerance) ?? budget.Take()) is SolveStatus verdict)
            {
                return verdict;
            }

            // A growing gap shows multipliers that crawl up to a high price. A start at that price reaches them from above.
            if (gap > 2 * startMu * cones.Degree && cones.Linear.HighestPrice > 30 * startMu)
            {
                Centre(cones.Linear.HighestPrice);
                continue;
            }

            system.Factor();
            FindDirection();
            double shortfall = 1 - (1 / Max(1, cones.InverseStep(s, z, ds, dz))), centring = shortfall * shortfall;
            cones.Correct(s, z, ds, dz, centring * gap / Math.Max(cones.Degree, 1), c);
            FindDirection();

            // The better the predictor did, the nearer to the boundary a step may go.
            double step = Math.Min(1, Math.Clamp(1 - centring, 0.99, 0.9999) / cones.InverseStep(s, z, ds, dz));
            if (!(step > 1e-10) || !double.IsFinite(Dot(dz, dz, cones.Quadratic.FirstHead)))
            {
                return StopAtBest();
            }

            Advance(step);
        }
    }

    [MethodImpl(Hot)]
    private void Centre(double mu)
    {
        system.MultiplyPrimal(x, point.PrimalResiduals);
        AddScaled(s, system.Limits, -1, point.PrimalResiduals, cones.Length);
        cones.Centre(s, z, StartDepth, mu);
        (startMu, sinceProgress, refine) = (mu, 0, system.IsInexact);
        bestError = expectedDualResidual = double.PositiveInfinity;
    }

    /// <summary>Measures the point and notes the progress. Says how the solve ends, if it does.</summary>
    [MethodImpl(Hot)]
    private SolveStatus? Judge(double tolerance)
    {
        double now = point.Measure(gap);
        if (double.IsNaN(now))
        {
            return StopAtBest();
        }

        if (now <= tolerance || point.ProvesInfeasible || point.RunsAway)
        {
            return now <= tolerance ? SolveStatus.Optimal : point.ProvesInfeasible ? SolveStatus.Infeasible : SolveStatus.Unbounded;
        }

        // A residual that fell less than the step promised shows that the factorisation has lost digits.
        refine |= point.DualResidual > (1.1 * expectedDualResidual) + (0.1 * Units.UsualTolerance * point.DualScale);
        sinceProgress = now < 0.9 * bestError || bestError > stalledTolerance ? 0 : sinceProgress + 1;
        if (now < bestError && now <= stalledTolerance)
        {
            Copy(best, x, system.Unknowns);
        }

        bestError = Math.Min(bestError, now);
        return iterations >= MostIterations || sinceProgress >= 3 ? StopAtBest() : null;
    }

    [MethodImpl(Hot)]
    private void FindDirection()
    {
        system.Solve(point.DualResiduals, point.PrimalResiduals, c, dx, ds, dz);
        Refine();
        cones.Linear.SplitElasticSteps(s, z, ds, dz);
    }

    /// <summary>Iterative refinement: solves again for what the direction leaves of the dual residuals.</summary>
    [MethodImpl(Hot)]
    private void Refine()
    {
        int n = system.Unknowns;
        double before = double.PositiveInfinity;
        for (int round = 0; refine && round < 3; round++)
        {
            point.PredictDualResiduals(dx, dz, error);
            double size = MaxAbs(error, n);
            if (size < 0.05 * Units.UsualTolerance * point.DualScale || size > 0.5 * before)
            {
                return;
            }

            before = size;
            system.Solve(error, zero, zero, ex, es, ez);
            AddScaled(dx, dx, 1, ex, n);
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
        expectedDualResidual = (1 - step) * point.DualResidual;
        iterations++;
    }

    private SolveStatus StopAtBest()
    {
        if (!(bestError <= stalledTolerance))
        {
            return SolveStatus.NotConverged;
        }

        Copy(x, best, system.Unknowns);
        return SolveStatus.Optimal;
    }
}
