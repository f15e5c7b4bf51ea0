using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.WorkingSets;

/// <summary>Finds the units of the condensed problem from the rooms that the base plan leaves.</summary>
internal sealed class Sizing(CondensedProblem problem, Units units)
{
    /// <summary>The length is no smaller than this share of a tight row's margin, or its cone would lose too many digits.</summary>
    private const double MarginShare = 1e-2;

    private readonly Instance instance = problem.Instance;
    private readonly bool hasMargins = problem.Instance.Layout.Rows.Any(row => row.Terms > 0 && row.Info.Margin != Margin.None);

    [MethodImpl(Hot)]
    public void FindUnits()
    {
        problem.Rooms.Measure();
        Span<PartSizes> parts = units.Begin(problem.Response.InputNorms);
        if (!hasMargins && !problem.Rooms.HasPrices && parts.Length == 1 && problem.Response.HasFreePlan)
        {
            parts[0].Demanded = LargestBreach();
        }
        else
        {
            MeasureRows(parts);
        }

        if (problem.Response.HasFreePlan)
        {
            foreach (ref PartSizes part in parts)
            {
                part.Hessian = 1;
            }
        }
        else
        {
            MeasureCost(parts);
        }

        units.Settle();
    }

    /// <summary>All that <see cref="MeasureRows"/> would find of use in one part of hard rows without margins.</summary>
    [MethodImpl(Inline)]
    private double LargestBreach()
    {
        ReadOnlySpan<Lanes> above = MemoryMarshal.Cast<double, Lanes>(problem.Rooms.Above);
        ReadOnlySpan<Lanes> below = MemoryMarshal.Cast<double, Lanes>(problem.Rooms.Below);
        Lanes most = default;
        for (int i = 0; i < above.Length; i++)
        {
            most = Max(Max(-above[i], -below[i]), most);
        }

        return Largest(most);
    }

    [MethodImpl(Hot)]
    private void MeasureRows(Span<PartSizes> parts)
    {
        ReadOnlySpan<RowLimit> rows = problem.Rooms.Limits.Rows;
        ReadOnlySpan<double> above = problem.Rooms.Above, below = problem.Rooms.Below, norms = problem.Response.Norms;
        for (int r = 0; r < rows.Length; r++)
        {
            double excess = -Min(above[r], below[r]), far = Max(above[r], below[r]);
            if (excess > double.NegativeInfinity)
            {
                // A soft row moves the plan no further than its price pays for.
                double move = rows[r].IsPriced && problem.Response.HasFreePlan ? Min(excess, rows[r].Price * norms[r]) : excess;
                ref PartSizes part = ref parts[instance.Parts.OfRows[r]];
                part.Demanded =
                    Max(Max(move, (MarginShare * rows[r].Sigma * problem.Base.Stds[r] / norms[r]) - Math.Abs(excess)), part.Demanded);
                part.Farthest = Max(far < double.PositiveInfinity ? far : Math.Abs(excess), part.Farthest);
            }
        }
    }

    [MethodImpl(Hot)]
    private void MeasureCost(Span<PartSizes> parts)
    {
        for (int i = 0; i < instance.Layout.Variables; i++)
        {
            ref PartSizes part = ref parts[instance.Parts.OfVariables[i]];
            part.Gradient = Max(Max(Math.Abs(problem.Base.MeanPart(i)), MaxAbs(problem.Base.TermPart[i], problem.Base.TermPart.Columns)), part.Gradient);
            part.Hessian = Max(problem.Response.Hessian[i, i], part.Hessian);
        }

        units.NoteLightestWeights(problem.Response.Flattest);
    }
}
