using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>Decides whether a set of param values gives a problem that can be solved.</summary>
internal sealed class ValueChecks(Layout layout)
{
    private const double Rounding = 1e-10;

    private readonly int[] weighted = Weighted(layout.Structure.Cost);
    private Table<double>? scratch;

    /// <summary>The reason why the values cannot be used, or null. Weights equal to the trusted ones are not tested again.</summary>
    public string? Fault(ReadOnlySpan<double> paramValues, StageValues values, StageValues? trusted)
    {
        for (int k = 0; k <= layout.Horizon; k++)
        {
            if (layout.Formulation.Check(paramValues, k) is string broken)
            {
                return broken;
            }
        }

        if (!Finite(values.Coefficients.All) || !Finite(values.Shapes.All))
        {
            return "the disturbances and initial values must be finite";
        }

        if (!Finite(values.Dynamics.AllFactors))
        {
            return "the factors of the model must be finite at every step";
        }

        if (!Finite(values.Dynamics.Constants.All))
        {
            return "the model's constant terms must be finite at every step";
        }

        if (!Finite(values.Quadratic.All) || !Finite(values.Linear.All) || !double.IsFinite(values.CostConstant))
        {
            return "the cost must be finite";
        }

        return BoundFault(values) ?? CostFault(values, trusted);
    }

    public static bool Finite(ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            if (!double.IsFinite(value))
            {
                return false;
            }
        }

        return true;
    }

    private static int[] Weighted(Pattern cost) =>
        [.. Enumerable.Range(0, cost.Rows).Where(slot => !cost.Row(slot).IsEmpty).Union(cost.Indices).Order()];

    private string? BoundFault(StageValues values)
    {
        foreach (ref readonly BoundRow row in layout.Rows.AsSpan())
        {
            BoundValues bound = values.Of(row);
            bool ordered = bound.Lower <= bound.Upper && bound.Lower < double.PositiveInfinity && bound.Upper > double.NegativeInfinity;
            if (!ordered || !Finite(values.CoefficientsOf(row)) || !double.IsFinite(bound.Risk + bound.Price))
            {
                string need = ordered ? "have finite coefficients" : "keep its lower limit at or below its upper one";
                return $"{layout.Structure.Constraints[row.Info.Constraint]} must {need} (step {row.Step})";
            }
        }

        return null;
    }

    private string? CostFault(StageValues values, StageValues? trusted)
    {
        for (int k = 0; k <= layout.Horizon; k++)
        {
            bool known = (k > 0 && Simd.Same(values.Quadratic[k], values.Quadratic[k - 1]))
                || (trusted is not null && Simd.Same(values.Quadratic[k], trusted.Quadratic[k]));
            if (!known && !IsConvex(values.Quadratic[k]))
            {
                return $"the cost must stay convex (step {k})";
            }
        }

        return null;
    }

    /// <summary>Cholesky's test with the diagonal raised by a relative amount, so that it does not depend on units.</summary>
    private bool IsConvex(ReadOnlySpan<double> quadratic)
    {
        int n = weighted.Length;
        Table<double> h = scratch ??= new Table<double>(n, n);
        Pattern cost = layout.Structure.Cost;
        Array.Clear(h.All);
        for (int i = 0; i < n; i++)
        {
            for (int p = cost.Starts[weighted[i]]; p < cost.Starts[weighted[i] + 1]; p++)
            {
                int j = Array.BinarySearch(weighted, cost.Indices[p]);
                h[Math.Min(i, j), Math.Max(i, j)] += quadratic[p] * (i == j ? 1 + Rounding : 0.5);
            }
        }

        for (int i = 0; i < n; i++)
        {
            if (h[i, i] <= 0 && h[i][i..].ContainsAnyExcept(0.0))
            {
                return false;
            }

            for (int j = i + 1; j < n && h[i, i] > 0; j++)
            {
                double factor = h[i, j] / h[i, i];
                for (int c = j; c < n && factor != 0; c++)
                {
                    h[j, c] -= factor * h[i, c];
                }
            }
        }

        return true;
    }
}
