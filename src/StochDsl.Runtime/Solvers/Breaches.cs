using System.Runtime.CompilerServices;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers;

/// <summary>
/// By how much a plan breaks each row. Beside the price of a breach, the rest of the cost may be lost in rounding.
/// With the limits moved out by the breaches no price is paid any more, and the cost decides the rest.
/// </summary>
internal sealed class Breaches(CondensedProblem problem)
{
    /// <summary>The share of a row's size that adding up its parts may lose.</summary>
    private const double Rounding = 1e-14;

    private readonly RowMoments moments = new(problem.Instance.Layout);

    public bool OfHardRows { get; private set; }

    public bool OfAnyRow { get; private set; }

    /// <summary>The limits, moved out by the breaches.</summary>
    public RowLimits Conceded { get; } = new(problem.Instance.Layout.Rows.Length);

    /// <summary>Measures the plan that a solver has just found and accepted.</summary>
    [MethodImpl(Hot)]
    public void Measure(IPlanSolver solver, RowLimits limits)
    {
        moments.Measure(solver, problem.Trajectory, problem.Start);
        OfHardRows = false;
        OfAnyRow = false;
        Span<RowLimit> conceded = Conceded.Edit();
        for (int r = 0; r < conceded.Length; r++)
        {
            conceded[r] = problem.Response.LeftOut[r] ? limits[r] : Concede(r, limits[r], solver.PrecisionOf(r));
        }
    }

    [MethodImpl(Inline)]
    private RowLimit Concede(int r, in RowLimit limit, double solverPrecision)
    {
        double mean = moments.Mean(r);
        double margin = limit.Sigma * moments.Std(r);
        double rounding = Rounding * (Math.Abs(mean) + margin);
        double precision = solverPrecision + rounding;
        double above = mean + margin - limit.Upper;
        double below = limit.Lower - mean + margin;
        bool isBroken = !(Max(above, below) <= Relaxation.ClearlyBroken * precision);
        OfAnyRow |= isBroken;
        OfHardRows |= isBroken && !limit.IsPriced;

        // A broken row gets some room to spare, so that there are plans strictly inside the new limits.
        double spare = isBroken ? precision : rounding;
        return limit with { Lower = limit.Lower - Max(below + spare, 0), Upper = limit.Upper + Max(above + spare, 0) };
    }
}
