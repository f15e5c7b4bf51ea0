using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Cones;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.InteriorPoint;

/// <summary>Mehrotra's predictor-corrector method with Nesterov–Todd scaling, from an infeasible start.</summary>
internal sealed class PrimalDualSolver(Arena arena, NewtonSystem system, Iterate point, Units units, int mostUnknowns)
{
    /// <summary>How far inside its cone each slack starts, at least.</summary>
    public const double StartDepth = 1;

    /// <summary>From this coarse error on, a point is worth keeping.</summary>
    private const double Coarse = 1e-6;

    /// <summary>Beyond this z / s, a row would round the cost out of the Newton matrix. So the floor rises with the multipliers, as far as the tolerance allows.</summary>
    private const double HeaviestWeight = 1e14;

    private const int MostIterations = 100;

    private readonly ConeProduct cones = system.Cones;
    private readonly Vec x = point.X, s = point.S, z = point.Z, best = arena.Vector(mostUnknowns);

    // The direction, with the shift c that the cones ask of it.
    private readonly Vec dx = arena.Vector(mostUnknowns), ds = arena.Vector(system.Cones.Capacity), dz = arena.Vector(system.Cones.Capacity);
    private readonly Vec c = arena.Vector(system.Cones.Capacity);

    // Iterative refinement: the direction's error, and its correction.
    private readonly Vec error = arena.Vector(mostUnknowns), ex = arena.Vector(mostUnknowns);
    private readonly Vec es = arena.Vector(system.Cones.Capacity), ez = arena.Vector(system.Cones.Capacity), zero = arena.Vector(system.Cones.Capacity);

    private double gap, expectedDualResidual, bestError, bestAimError, bestCoarse, startMu, floor;
    private int iterations, sinceProgress;
    private bool refine, hasBest;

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

        (iterations, floor) = (0, 0);
        RaiseFloor(0.05 * units.Aim().Move);
        (hasBest, point.IsCoarselyOptimal) = (false, false);
        Centre(mu);
    }

    /// <summary>Iterates to the end, or until the coarse error is at most <paramref name="rough"/>. A later call may go on from there.</summary>
    [MethodImpl(Hot)]
    public SolveStatus Run(Budget budget, double rough = -1)
    {
        while (true)
        {
            gap = double.IsNaN(cones.FindScaling(s, z, c)) ? double.NaN : cones.OpenGap(s, z, floor);
            if ((Judge(rough) ?? budget.Take()) is SolveStatus verdict)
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
            double step = FindStep();
            if (!(step > 1e-10) || !double.IsFinite(Dot(dz, dz, cones.Quadratic.FirstHead)))
            {
                return StopAtBest();
            }

            Advance(step);

            // A price would raise the floor from the start, and hide breaches below it.
            RaiseFloor(cones.Linear.HighestPrice > 0 ? 0 : Min(point.LargestForce / HeaviestWeight, 0.2 * units.Enough(0, 0).Move));
        }
    }

    /// <summary>The limits move out with the floor, which gives an equality's two sides room for theirs.</summary>
    [MethodImpl(Hot)]
    private void RaiseFloor(double value)
    {
        for (int i = 0; value > floor && i < cones.Linear.Count; i++)
        {
            system.Limits[i] += 2 * (value - floor);
        }

        floor = Max(value, floor);
    }

    [MethodImpl(Hot)]
    private void Centre(double mu)
    {
        system.MultiplyPrimal(x, point.PrimalResiduals);
        AddScaled(s, system.Limits, -1, point.PrimalResiduals, cones.Length);
        cones.Centre(s, z, StartDepth, mu);
        (startMu, sinceProgress, refine) = (mu, 0, system.IsInexact);
        bestAimError = bestCoarse = expectedDualResidual = double.PositiveInfinity;
    }

    /// <summary>Measures the point and notes the progress. Says how the solve ends, if it does.</summary>
    [MethodImpl(Hot)]
    private SolveStatus? Judge(double rough)
    {
        double coarse = point.Measure(gap);
        if (double.IsNaN(coarse))
        {
            return StopAtBest();
        }

        if (point.ProvesInfeasible || point.RunsAway || coarse <= rough)
        {
            return point.ProvesInfeasible ? SolveStatus.Infeasible : point.RunsAway ? SolveStatus.Unbounded : SolveStatus.Optimal;
        }

        // A residual that fell less than the step promised shows that the factorisation has lost digits.
        refine |= point.DualResidual > (1.1 * expectedDualResidual) + (0.1 * point.Aim.Force);
        sinceProgress += hasBest ? 1 : 0;
        if (coarse <= Coarse && point.IsFeasible)
        {
            KeepIfBest(coarse);
        }

        return bestAimError <= 1 || iterations >= MostIterations || sinceProgress >= 4 ? StopAtBest() : null;
    }

    [MethodImpl(Hot)]
    private void KeepIfBest(double coarse)
    {
        (double error, double aimError) = (point.Error, point.ErrorAgainst(point.Aim with { Move = Max(point.Aim.Move, 4 * floor) }));
        bool passes = error <= 1, bestPasses = hasBest && bestError <= 1;
        if (!hasBest || (passes == bestPasses ? aimError < bestAimError : passes))
        {
            Copy(best, x, system.Unknowns);
            (hasBest, bestError, point.Precision) = (true, error, Max(Max(point.Aim.Move, 2 * floor), coarse));
        }

        sinceProgress = aimError < 0.9 * bestAimError || coarse < 0.7 * bestCoarse ? 0 : sinceProgress;
        (bestAimError, bestCoarse) = (Min(aimError, bestAimError), Min(coarse, bestCoarse));
    }

    /// <summary>Finds the direction, and returns how far to go along it.</summary>
    [MethodImpl(Hot)]
    private double FindStep()
    {
        FindDirection();
        double shortfall = 1 - (1 / Max(1, cones.InverseStep(s, z, ds, dz))), centring = shortfall * shortfall, mean = gap / Math.Max(cones.Degree, 1);
        cones.Correct(s, z, ds, dz, centring * mean, floor, c);
        FindDirection();

        // The better the predictor did, the nearer to the boundary a step may go.
        return Math.Min(1, Math.Clamp(1 - centring, 0.99, 0.9999) / cones.InverseStep(s, z, ds, dz));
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
            if (size < 0.05 * point.Aim.Force || size > 0.5 * before)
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
        if (hasBest)
        {
            Copy(x, best, system.Unknowns);
        }

        point.IsCoarselyOptimal = hasBest;
        return hasBest && bestError <= 1 ? SolveStatus.Optimal : SolveStatus.NotConverged;
    }
}
