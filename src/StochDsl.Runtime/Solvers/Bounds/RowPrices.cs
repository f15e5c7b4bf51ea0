using System.Runtime.CompilerServices;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Bounds;

/// <summary>
/// What breaking a row costs in a closed loop. A near row comes first: a distant breach is less certain, and can still be mended.
/// </summary>
internal sealed class RowPrices(CondensedProblem problem, ControlAuthority authority)
{
    /// <summary>
    /// At step 0 and at step N, as multiples of the force that moves a row as far as anything has to move.
    /// That is enough for the inputs that act on it, and too little to draw in one whose effect is a small error of the model.
    /// </summary>
    private const double NearPrice = 30, FarPrice = 3;

    /// <summary>Among rows that must hold, that of step N counts this much beside that of step 0.</summary>
    private const double FarUrgency = 1e-3;

    private readonly Layout layout = problem.Instance.Layout;
    private readonly double[] multiples = Falling(NearPrice, FarPrice, problem.Instance.Layout.Horizon);
    private readonly double[] urgencies = Falling(1, problem.Instance.Layout.Terms > 0 ? FarUrgency : 1, problem.Instance.Layout.Horizon);

    /// <summary>For each part of the problem, the cost's slope in v where the rows will hold the plan.</summary>
    private readonly double[] forces = new double[problem.Instance.Parts.Most];

    /// <inheritdoc cref="RowLimit.Urgency"/>
    public double UrgencyAt(int step) => urgencies[step];

    /// <summary>Finds how hard the cost pulls against some limits.</summary>
    [MethodImpl(Hot)]
    public void Measure(ReadOnlySpan<RowLimit> limits)
    {
        Array.Clear(forces);
        ReadOnlySpan<int> parts = problem.Instance.Parts.OfRows;
        ReadOnlySpan<double> means = problem.Base.Means, norms = problem.Response.Norms;
        for (int r = 0; r < limits.Length; r++)
        {
            double excess = Max(means[r] - limits[r].Upper, limits[r].Lower - means[r]);
            if (excess > 0 && norms[r] > 0 && authority.OfRows[r] == Authority.Firm)
            {
                forces[parts[r]] = Max(excess / norms[r], forces[parts[r]]);
            }
        }

        for (int i = 0; !problem.Response.HasFreePlan && i < layout.Variables; i++)
        {
            ref double force = ref forces[problem.Instance.Parts.OfVariables[i]];
            force = Max(Math.Abs(problem.Base.MeanPart(i)), force);
        }
    }

    /// <param name="move">How far this row itself may have to move.</param>
    public double Of(int row, double move)
    {
        double norm = problem.Response.Norms[row];
        double force = forces[problem.Instance.Parts.OfRows[row]] + (move / norm);
        double price = multiples[layout.Rows.ItemRef(row).Step] * force / norm;
        return price > 0 ? price : double.PositiveInfinity;
    }

    private static double[] Falling(double first, double last, int horizon) =>
        [.. Enumerable.Range(0, horizon + 1).Select(step => first * Math.Pow(last / first, (double)step / horizon))];
}
