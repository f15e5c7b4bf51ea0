using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Nonlinear;

/// <summary>
/// Lets a linear problem keep the slopes that were condensed last, while the true ones stay near them. What they miss, weighed by the
/// multipliers, goes into the cost's slope. So a course that is its own optimum still meets the true optimality conditions,
/// and a solve costs a fraction of what new matrices would.
/// </summary>
internal sealed class HeldSlopes
{
    /// <summary>
    /// By this share a slope may differ. The spread and the cost beyond the horizon get no correction, so they allow far less.
    /// </summary>
    private const double ForMeans = 0.03, ForSpread = 1e-3;

    /// <summary>A slope that does less than this share of what the strongest of its row does is judged as if it did that much.</summary>
    private const double Weakest = 0.05;

    private readonly CondensedProblem problem;
    private readonly Layout layout;
    private readonly StageValues values;
    private readonly Spans spans;
    private readonly Pattern pattern;
    private readonly int[] rows;
    private readonly Table<double> held;
    private readonly double[] largest, differences;
    private double tolerance;

    /// <summary>That of the response which was found from the held slopes, or 0.</summary>
    private int version;

    public HeldSlopes(CondensedProblem problem, Spans spans)
    {
        this.problem = problem;
        this.spans = spans;
        layout = problem.Instance.Layout;
        values = problem.Instance.Values;
        pattern = layout.Structure.Equalities;
        rows = [.. layout.Structure.Nonlinear!.Rows];
        held = new Table<double>(layout.Horizon + 1, pattern.Count);
        largest = new double[pattern.Count];
        differences = new double[pattern.Count];
    }

    /// <summary>Starts a plan.</summary>
    public void Begin() => tolerance = layout.Terms > 0 || layout.Structure.Lqr > 0 ? ForSpread : ForMeans;

    /// <summary>Holds no slope for the rest of this plan that could slow its iteration down.</summary>
    public void Tighten() => tolerance = ForSpread;

    public void Forget() => version = 0;

    /// <summary>Takes the slopes that have just been condensed with the declared cost.</summary>
    [MethodImpl(Inline)]
    public void Note()
    {
        if (version != problem.Response.Version)
        {
            values.Dynamics.AllFactors.CopyTo(held.All);
            version = problem.Response.Version;
        }
    }

    /// <summary>Whether they can stand in for the dynamics' own.</summary>
    [MethodImpl(Hot)]
    public bool AreNear()
    {
        if (version != problem.Response.Version)
        {
            return false;
        }

        Compare();
        foreach (int row in rows)
        {
            double strongest = 0;
            for (int p = pattern.Starts[row]; p < pattern.Starts[row + 1]; p++)
            {
                strongest = Max(largest[p] * SpanOf(p), strongest);
            }

            for (int p = pattern.Starts[row]; p < pattern.Starts[row + 1]; p++)
            {
                double size = SpanOf(p) > 0 ? Max(largest[p], Weakest * strongest / SpanOf(p)) : largest[p];
                if (differences[p] > tolerance * size)
                {
                    return false;
                }
            }
        }

        return true;
    }

    /// <summary>Puts them in, and corrects the cost, which the caller has borrowed.</summary>
    /// <param name="point">Where the dynamics have been linearised.</param>
    [MethodImpl(Hot)]
    public void Apply(Course point, Lagrangian multipliers)
    {
        int[] starts = pattern.Starts, slots = pattern.Indices;
        for (int k = 0; k <= layout.Horizon; k++)
        {
            ReadOnlySpan<double> own = values.Dynamics.FactorsAt(k), kept = held[k], weights = multipliers.WholeWeights[k];
            Span<double> linear = values.EditLinear(k);
            foreach (int row in rows)
            {
                for (int p = starts[row]; p < starts[row + 1]; p++)
                {
                    linear[slots[p]] += weights[row] * (own[p] - kept[p]);
                }
            }

            values.Dynamics.ReplaceSlopes(k, kept, point[k]);
        }
    }

    /// <summary>It is 0 for a slot that has none.</summary>
    [MethodImpl(Inline)]
    private double SpanOf(int entry) => pattern.Indices[entry] < layout.FirstDisturbance ? spans[pattern.Indices[entry]] : 0;

    [MethodImpl(Inline)]
    private void Compare()
    {
        Span<double> sizes = largest, gaps = differences;
        sizes.Clear();
        gaps.Clear();
        for (int k = 0; k <= layout.Horizon; k++)
        {
            ReadOnlySpan<double> own = values.Dynamics.FactorsAt(k), kept = held[k];
            for (int p = 0; p < sizes.Length; p++)
            {
                sizes[p] = Max(Math.Abs(own[p]), sizes[p]);
                gaps[p] = Max(Math.Abs(own[p] - kept[p]), gaps[p]);
            }
        }
    }
}
