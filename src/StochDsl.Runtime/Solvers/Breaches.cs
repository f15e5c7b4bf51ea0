using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers;

/// <summary>
/// By how much a plan breaks each row. Beside the price of a breach, the rest of the cost may be lost in rounding.
/// With the limits moved out by the breaches no price is paid any more, and the cost decides the rest.
/// </summary>
internal sealed class Breaches(CondensedProblem problem)
{
    private readonly Layout layout = problem.Instance.Layout;
    private readonly double[] means = new double[problem.Instance.Layout.Rows.Length];
    private readonly Lanes[] variances = new Lanes[problem.Instance.Layout.Rows.Length];
    private readonly BoundValues[] held = new BoundValues[problem.Instance.Layout.Rows.Length], conceded = new BoundValues[problem.Instance.Layout.Rows.Length];

    public bool OfHardRows { get; private set; }

    public bool OfAnyRow { get; private set; }

    /// <summary>Measures the plan that a solver has just found and accepted.</summary>
    [MethodImpl(Hot)]
    public void Measure(IPlanSolver solver)
    {
        Trace(solver);
        (OfHardRows, OfAnyRow) = (false, false);
        for (int r = 0; r < means.Length; r++)
        {
            BoundValues limits = held[r] = conceded[r] = problem.Limits[r];
            if (!problem.Response.LeftOut[r])
            {
                double margin = problem.Sigmas[r] * Math.Sqrt(Sum(variances[r])), rounding = 1e-14 * (Math.Abs(means[r]) + margin), precision = solver.PrecisionOf(r) + rounding;
                double above = means[r] + margin - limits.Upper, below = limits.Lower - means[r] + margin;
                bool broken = !(Max(above, below) <= 10 * precision);
                (OfHardRows, OfAnyRow) = (OfHardRows || (broken && !layout.Rows.ItemRef(r).Info.Soft), OfAnyRow || broken);

                // A broken row gets some room to spare, so that there are plans strictly inside the new limits.
                double spare = broken ? precision : rounding;
                conceded[r] = limits with { Lower = limits.Lower - Max(below + spare, 0), Upper = limits.Upper + Max(above + spare, 0) };
            }
        }
    }

    /// <summary>Moves the limits out by the breaches.</summary>
    public void Concede() => Hold(conceded);

    /// <summary>Puts them back.</summary>
    public void Restore() => Hold(held);

    [MethodImpl(Hot)]
    private void Hold(BoundValues[] limits)
    {
        for (int r = 0; r < limits.Length; r++)
        {
            problem.SetRow(r, limits[r], problem.Sigmas[r]);
        }

        problem.Test();
    }

    [MethodImpl(Hot)]
    private void Trace(IPlanSolver solver)
    {
        solver.TraceMean();
        for (int r = 0; r < means.Length; r++)
        {
            (means[r], variances[r]) = (problem.Trajectory.ValueOf(layout.Rows.ItemRef(r))[0], First(problem.Start.HiddenVariances[r]));
        }

        for (int first = 0; first < layout.Terms; first += Width)
        {
            solver.TraceTerms(first);
            problem.Trajectory.AddVariances(variances);
        }
    }
}
