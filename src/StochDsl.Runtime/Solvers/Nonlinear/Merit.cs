using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Nonlinear;

/// <summary>
/// What a step must lower: the cost, plus a price on each gap between two steps and on each broken row. The prices lie above the
/// multipliers, so the way to a linearised problem's optimum leads downhill, and they need no units.
/// </summary>
internal sealed class Merit(CondensedProblem problem)
{
    /// <summary>A price is at least this many times its multiplier.</summary>
    private const double OverMultiplier = 1.2;

    /// <summary>
    /// It falls to this share of itself in a step, at most. Without that memory, two points could each seem better than the other.
    /// </summary>
    private const double Memory = 0.7;

    private readonly Layout layout = problem.Instance.Layout;
    private readonly StageValues values = problem.Instance.Values;
    private readonly Table<double> ofGaps = new(problem.Instance.Layout.Horizon + 1, problem.Instance.Layout.States);
    private readonly double[] ofRows = PerRow(problem), lowers = PerRow(problem), uppers = PerRow(problem);
    private readonly Course midway = new(problem.Instance.Layout);
    private readonly Lanes[] gradient = new Lanes[problem.Instance.Layout.Width];

    public void Forget()
    {
        Array.Clear(ofGaps.All);
        Array.Clear(ofRows);
    }

    /// <summary>
    /// Takes up a linearised problem's optimum. Where that lies on a row's margin or beyond its limit, the row is held to what it has got.
    /// </summary>
    [MethodImpl(Hot)]
    public void Load(Lagrangian multipliers, Course target)
    {
        Follow(multipliers.Costates.All, ofGaps.All);
        Follow(multipliers.OfRows, ofRows);
        for (int r = 0; r < ofRows.Length; r++)
        {
            if (ofRows[r] > 0)
            {
                ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
                double reached = values.Evaluate(row, target[row.Step]);
                uppers[r] = multipliers.OfRows[r] > 0 ? reached : Max(problem.Rooms.Limits[r].Upper, reached);
                lowers[r] = multipliers.OfRows[r] < 0 ? reached : Min(problem.Rooms.Limits[r].Lower, reached);
            }
        }
    }

    /// <summary>What the gaps and the broken rows of a course are charged.</summary>
    [MethodImpl(Hot)]
    public double Charges(Course course)
    {
        double sum = 0;
        ReadOnlySpan<int> next = layout.NextState.AsSpan();
        for (int k = 1; k <= layout.Horizon; k++)
        {
            for (int slot = 0; slot < next.Length; slot++)
            {
                sum += ofGaps[k, slot] * Math.Abs(course[k - 1, next[slot]] - course[k, slot]);
            }
        }

        for (int r = 0; r < ofRows.Length; r++)
        {
            if (ofRows[r] > 0)
            {
                ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
                double value = values.Evaluate(row, course[row.Step]);
                sum += ofRows[r] * Max(Max(value - uppers[r], lowers[r] - value), 0);
            }
        }

        return sum;
    }

    /// <summary>
    /// By how much one course costs more than another. The gradient halfway gives that exactly, and no large constant rounds it.
    /// </summary>
    public double CostAbove(Course course, Course other) => Slope(other, course, at: 0.5);

    /// <summary>The cost's slope on the way from one course to another, at a share of that way.</summary>
    [MethodImpl(Hot)]
    public double Slope(Course from, Course to, double at)
    {
        Trajectory trace = problem.Trajectory;
        midway.Blend(from, to, at);
        midway.Write(trace);
        double sum = 0;
        for (int k = 0; k <= layout.Horizon; k++)
        {
            trace.Gradient(k, trace.Stages[k], trace.One, gradient);
            for (int slot = 0; slot < gradient.Length; slot++)
            {
                sum += gradient[slot][0] * (to[k, slot] - from[k, slot]);
            }
        }

        return sum;
    }

    private static double[] PerRow(CondensedProblem problem) => new double[problem.Instance.Layout.Rows.Length];

    [MethodImpl(Inline)]
    private static void Follow(ReadOnlySpan<double> multipliers, Span<double> prices)
    {
        for (int i = 0; i < prices.Length; i++)
        {
            prices[i] = Max(OverMultiplier * Math.Abs(multipliers[i]), Memory * prices[i]);
        }
    }
}
