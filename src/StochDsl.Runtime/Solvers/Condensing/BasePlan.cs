using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Condensing;

/// <summary>
/// The plan that the solver's variables are measured from: the optimum without bounds where there is one, else the plain riccati.
/// Its random terms are constants, and its mean is a linear map of the origin.
/// </summary>
internal sealed class BasePlan(Arena arena, Instance instance, PlanStart start, Trajectory trajectory, Riccati riccati, Rollout rollout, Response response)
{
    private readonly Layout layout = instance.Layout;
    private readonly Mat map = arena.Matrix(instance.Layout.Origins, MappedCount(instance.Layout));
    private readonly Vec origin = arena.Vector(instance.Layout.Origins), means = arena.Vector(MappedCount(instance.Layout));
    private readonly int mapped = MappedCount(instance.Layout);
    private readonly Table<double> meanParts = new(instance.Layout.Variables, Pad(instance.Layout.Origins));

    /// <summary>Z0: each row's coefficients on the terms, in the row's own units.</summary>
    public Mat Tails { get; } = arena.Matrix(instance.Layout.Rows.Length, Pad(instance.Layout.Terms));

    /// <summary>The norm of each row of <see cref="Tails"/>.</summary>
    public double[] Stds { get; } = new double[instance.Layout.Rows.Length];

    /// <summary>For each variable and term: its value in the free plan, or without one the cost's gradient.</summary>
    public Mat TermPart { get; } = arena.Matrix(instance.Layout.Variables, Pad(instance.Layout.Terms));

    /// <summary>The mean of each row, padded to whole lanes, then the first input.</summary>
    public ReadOnlySpan<double> Means => means.AsSpan(mapped);

    public double TermCost { get; private set; }

    public ReadOnlySpan<double> FirstInput => Means.Slice(Pad(layout.Rows.Length), layout.Inputs);

    /// <summary>What <see cref="TermPart"/> is for the terms, for the mean from the present origin.</summary>
    [MethodImpl(Inline)]
    public double MeanPart(int variable) => Dot(start.Origin, meanParts[variable]);

    [MethodImpl(Inline)]
    public void MapOrigin()
    {
        start.Origin.CopyTo(origin.AsSpan(layout.Origins));
        MatVec.MultiplyTransposed(means, default, map, origin, layout.Origins);
    }

    [MethodImpl(Hot)]
    public void UpdateTerms()
    {
        TermCost = 0;
        Tails.Clear(layout.Rows.Length);
        for (int first = 0; first < layout.Terms; first += Width)
        {
            rollout.LoadTerms(first);
            Settle(first);
            TermCost += trajectory.Cost();
            for (int i = 0; i < layout.Variables; i++)
            {
                TermPart[i].At(first) = rollout.Gradient[i];
            }

            for (int r = layout.FirstRows[trajectory.First]; r < layout.Rows.Length; r++)
            {
                Tails[r].At(first) = trajectory.ValueOf(layout.Rows.ItemRef(r));
            }
        }

        for (int r = 0; r < Stds.Length; r++)
        {
            Stds[r] = Math.Sqrt(Dot(Tails[r], Tails[r], Tails.Columns));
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
                rollout.Gradient[i].CopyTo(meanParts[i][first..]);
            }

            for (int r = 0; r < layout.Rows.Length; r++)
            {
                Store(r, first, trajectory.ValueOf(layout.Rows.ItemRef(r)));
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
            map[j, row] = values[j - first];
        }
    }

    /// <summary>Rolls the loaded terms out along this plan, and leaves its part in the rollout's gradient. With P = I, the optimum is v = -gradient.</summary>
    [MethodImpl(Hot)]
    private bool Settle(int? firstTerm)
    {
        rollout.Forward();
        rollout.Backward(trajectory.First);
        Lanes curved = All(1), flat = default;
        for (int i = 0; i < layout.Variables; i++)
        {
            ref Lanes gradient = ref rollout.Gradient[i];
            gradient = firstTerm is int first ? gradient.Leading(start.TermsAt(layout.StepOf(i)) - first) : gradient;
            if (response.HasFreePlan)
            {
                bool costless = riccati.IsCostless[i];
                (curved, flat) = costless ? (curved, Max(flat, Abs(gradient))) : (Max(curved, Abs(gradient)), flat);
                rollout.Variables[i] = gradient = costless ? default : -gradient;
            }
        }

        if (response.HasFreePlan)
        {
            rollout.Forward();
        }

        return Largest(flat - (curved * 1e-9)) <= 0;
    }
}
