using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Condensing;

/// <summary>
/// The plan that the solver's variables are measured from: the optimum without bounds where there is one, else the plain feedback.
/// Its random terms are constants, and its mean is a linear map of the origin.
/// </summary>
internal sealed unsafe class BasePlan(Arena arena, Instance instance, Trajectory trajectory, Feedback feedback, Rollout rollout, Response response)
{
    private readonly Layout layout = instance.Layout;
    private readonly double[] map = new double[MappedCount(instance.Layout) * instance.Layout.Origins];

    public int Stride { get; } = Pad(instance.Layout.Terms);

    /// <summary>Each row's coefficients on the terms, in the row's own units.</summary>
    public double* Tails { get; } = arena.Doubles((long)instance.Layout.Rows.Length * Pad(instance.Layout.Terms));

    public double[] Std { get; } = new double[instance.Layout.Rows.Length];

    /// <summary>For each variable and term: its value in the free plan, or without one the cost's slope.</summary>
    public double* TermPart { get; } = arena.Doubles((long)instance.Layout.Variables * Pad(instance.Layout.Terms));

    /// <summary>The same for the mean, as a map of the origin.</summary>
    public Table<double> MeanPart { get; } = new(instance.Layout.Variables, Pad(instance.Layout.Origins));

    /// <summary>The mean of each row, padded to whole lanes, then the first input.</summary>
    public double[] Means { get; } = new double[MappedCount(instance.Layout)];

    public double TermCost { get; private set; }

    public ReadOnlySpan<double> FirstInput => Means.AsSpan(Pad(layout.Rows.Length), layout.Inputs);

    [MethodImpl(Inline)]
    public void MapOrigin() => layout.Formulation.MapOrigin(AsLanes(map), instance.Origin, AsLanes(Means));

    [MethodImpl(Hot)]
    public void UpdateTerms()
    {
        TermCost = 0;
        Clear(Tails, layout.Rows.Length * Stride);
        for (int first = 0; first < layout.Terms; first += Width)
        {
            rollout.LoadTerms(first);
            Settle(first);
            TermCost += trajectory.Cost();
            for (int i = 0; i < layout.Variables; i++)
            {
                At(TermPart + ((long)i * Stride) + first) = rollout.Slope[i];
            }

            for (int r = layout.FirstRows[trajectory.First]; r < layout.Rows.Length; r++)
            {
                At(Tails + ((long)r * Stride) + first) = trajectory.ValueOf(layout.Rows[r]);
            }
        }

        for (int r = 0; r < Std.Length; r++)
        {
            Std[r] = Math.Sqrt(Dot(Tails + ((long)r * Stride), Tails + ((long)r * Stride), Stride));
        }
    }

    /// <param name="constantOnly">Only references, offsets or disturbance means have changed.</param>
    /// <returns>False if the cost slopes along a direction without curvature, so that there is no free plan after all.</returns>
    [MethodImpl(Hot)]
    public bool UpdateMean(bool constantOnly)
    {
        bool bounded = true;
        for (int first = constantOnly ? (layout.Origins - 1) & -Width : 0; first < layout.Origins; first += Width)
        {
            rollout.LoadOrigins(first);
            bounded &= Settle(null);
            for (int i = 0; i < layout.Variables; i++)
            {
                rollout.Slope[i].CopyTo(MeanPart[i][first..]);
            }

            for (int r = 0; r < layout.Rows.Length; r++)
            {
                Store(r, first, trajectory.ValueOf(layout.Rows[r]));
            }

            for (int i = 0; i < layout.Inputs; i++)
            {
                Store(Pad(layout.Rows.Length) + i, first, trajectory.Stages[0, layout.States + i]);
            }
        }

        return bounded;
    }

    private static int MappedCount(Layout layout) => Pad(layout.Rows.Length) + Pad(layout.Inputs);

    [MethodImpl(Inline)]
    private void Store(int row, int first, Lanes values)
    {
        for (int j = first; j < Math.Min(first + Width, layout.Origins); j++)
        {
            map[((((row / Width) * layout.Origins) + j) * Width) + (row % Width)] = values[j - first];
        }
    }

    /// <summary>Rolls the loaded terms out along this plan, and leaves its part in the rollout's slope.</summary>
    [MethodImpl(Hot)]
    private bool Settle(int? firstTerm)
    {
        rollout.Forward();
        rollout.Backward(trajectory.First);
        Lanes curved = All(1), flat = default;
        for (int i = 0; i < layout.Variables; i++)
        {
            ref Lanes slope = ref rollout.Slope[i];
            slope = firstTerm is int first ? slope & Below(instance.TermsAt(layout.StepOf(i)) - first) : slope;
            if (response.HasFreePlan)
            {
                bool costless = feedback.IsCostless[i];
                (curved, flat) = costless ? (curved, Max(flat, Vector256.Abs(slope))) : (Max(curved, Vector256.Abs(slope)), flat);
                rollout.Free[i] = slope = costless ? default : -slope;
            }
        }

        if (response.HasFreePlan)
        {
            rollout.Forward();
        }

        return Vector256.LessThanOrEqualAll(flat, curved * 1e-9);
    }
}
