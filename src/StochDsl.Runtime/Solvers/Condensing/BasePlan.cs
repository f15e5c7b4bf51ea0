using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Condensing;

/// <summary>
/// The plan that the solver's variables are measured from: the optimum without bounds where there is one, else the plain feedback.
/// Its random terms are constants, and its mean is a linear map of the origin.
/// </summary>
internal sealed class BasePlan(Arena arena, Instance instance, PlanStart start, Trajectory trajectory, Response response)
{
    /// <summary>A slope below this share of the cost's linear weights, in natural units, is rounding error.</summary>
    private const double Level = 1e-11;

    /// <summary>Beyond this stiffness, the rounding of a heavy weight's gradient shows in the light variables, so a free plan is corrected twice.</summary>
    private const double Stiff = 100;

    private readonly Layout layout = instance.Layout;
    private readonly Mat map = arena.Matrix(instance.Layout.Origins, MappedCount(instance.Layout));
    private readonly Vec origin = arena.Vector(instance.Layout.Origins), means = arena.Vector(MappedCount(instance.Layout));
    private readonly int mapped = MappedCount(instance.Layout);
    private readonly Table<double> meanParts = new(instance.Layout.Variables, Pad(instance.Layout.Origins));

    /// <summary>Z0: each row's coefficients on the terms, in the row's own units.</summary>
    public Mat Tails { get; } = arena.Matrix(instance.Layout.Rows.Length, Pad(instance.Layout.Terms));

    /// <summary>The norm of each row of <see cref="Tails"/>, together with what no sensor shows.</summary>
    public double[] Stds { get; } = new double[instance.Layout.Rows.Length];

    /// <summary>For each variable and term: its value in the free plan, or without one the cost's gradient.</summary>
    public Mat TermPart { get; } = arena.Matrix(instance.Layout.Variables, Pad(instance.Layout.Terms));

    /// <summary>Counts the updates of the terms. Every new response brings one.</summary>
    public int TermsVersion { get; private set; }

    /// <summary>The mean of each row, padded to whole lanes, then the first input.</summary>
    public ReadOnlySpan<double> Means => means.AsSpan(mapped);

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
    public void UpdateTerms(Rollout rollout)
    {
        TermsVersion++;
        Tails.Clear(layout.Rows.Length);
        for (int first = 0; first < layout.Terms; first += Width)
        {
            rollout.LoadTerms(first);
            if (response.HasFreePlan && response.Stiffness <= Stiff && rollout.FeedbackIsOptimal)
            {
                rollout.Forward();
            }
            else
            {
                Settle(rollout, first);
            }

            ReadOnlySpan<Lanes> parts = PartsOf(rollout);
            Mat termPart = TermPart;
            for (int i = 0; i < parts.Length; i++)
            {
                termPart[i].At(first) = parts[i];
            }

            trajectory.WriteRows(Tails, first);
        }

        for (int r = 0; r < Stds.Length; r++)
        {
            Stds[r] = Math.Sqrt(Dot(Tails[r], Tails[r], Tails.Columns) + start.HiddenVariances[r]);
        }
    }

    /// <param name="constantOnly">Only references, offsets or disturbance means have changed.</param>
    /// <returns>False if the cost slopes along a direction without curvature, so that there is no free plan after all.</returns>
    [MethodImpl(Hot)]
    public bool UpdateMean(Rollout rollout, bool constantOnly)
    {
        for (int first = constantOnly ? (layout.Origins - 1) & -Width : 0; first < layout.Origins; first += Width)
        {
            rollout.LoadOrigins(first);
            Settle(rollout, null);
            ReadOnlySpan<Lanes> parts = PartsOf(rollout);
            for (int i = 0; i < parts.Length; i++)
            {
                parts[i].CopyTo(meanParts[i][first..]);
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

        return !response.HasFreePlan || IsLevel(rollout);
    }

    private static int MappedCount(Layout layout) => Pad(layout.Rows.Length) + Pad(layout.Inputs);

    [MethodImpl(Inline)]
    private void Store(int row, int first, Lanes values)
    {
        for (int j = first, end = Math.Min(first + Width, layout.Origins); j < end; j++)
        {
            map[j, row] = values[j - first];
        }
    }

    [MethodImpl(Inline)]
    private Lanes[] PartsOf(Rollout rollout) => response.HasFreePlan ? rollout.Variables : rollout.Gradient;

    /// <summary>Rolls the loaded terms out along this plan. With P = I, the optimum is v = -gradient.</summary>
    [MethodImpl(Hot)]
    private void Settle(Rollout rollout, int? firstTerm)
    {
        rollout.Forward();
        for (int passes = response.HasFreePlan && response.Stiffness > Stiff ? 3 : 1; passes > 0; passes--)
        {
            rollout.Backward();
            for (int i = 0; i < layout.Variables; i++)
            {
                ref Lanes gradient = ref rollout.Gradient[i];
                gradient = firstTerm is int first ? gradient.Leading(start.TermsOf(i) - first) : gradient;
                rollout.Variables[i] -= response.HasFreePlan && rollout.Pivots[i] > 0 ? gradient : default;
            }

            if (response.HasFreePlan)
            {
                rollout.Forward();
            }
        }
    }

    /// <summary>Whether the cost is flat along every costless variable. Only the origin's constant, which was settled last, can make it slope.</summary>
    private bool IsLevel(Rollout rollout)
    {
        (int part, double rounding) = (Partition.None, 0);
        for (int i = 0; i < layout.Variables; i++)
        {
            if (rollout.Pivots[i] == 0 && Math.Abs(rollout.Gradient[i][(layout.Origins - 1) % Width]) is not 0 and double slope)
            {
                (part, rounding) = instance.Parts.OfVariables[i] == part ? (part, rounding) : (instance.Parts.OfVariables[i], Level * GrossSlope(instance.Parts.OfVariables[i]));
                if (!(slope * response.Softest[part] <= rounding))
                {
                    return false;
                }
            }
        }

        return true;
    }

    /// <summary>The largest linear weight of a part, in natural units. Without any, its cost is a sum of squares, which no constant can tilt.</summary>
    private double GrossSlope(int part)
    {
        double largest = 0;
        for (int slot = 0; slot < layout.Width; slot++)
        {
            largest = instance.Parts.OfSlots[slot] == part ? Max(largest, instance.Values.LargestLinearWeight(slot) * instance.Scales[slot]) : largest;
        }

        return largest > 0 ? largest : double.PositiveInfinity;
    }
}
