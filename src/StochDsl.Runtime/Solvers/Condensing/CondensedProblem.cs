using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Condensing;

/// <summary>The problem with its dynamics eliminated. Only <see cref="Locate"/> depends on the estimate.</summary>
internal sealed class CondensedProblem
{
    /// <summary>A bound counts as kept when it is missed by less than this share of its own size.</summary>
    private const double Rounding = 1e-12;

    /// <summary>The same for a bound out of reach, which an earlier plan kept only to the solver's tolerance.</summary>
    private const double InheritedError = 1e-7;

    private readonly double[] lowest, highest, leftOutMask, sigmas, floors, ceilings, inverseNorms, above, below;
    private readonly BoundValues[] limits;

    public CondensedProblem(Arena arena, Instance instance)
    {
        (Instance, Start, Trajectory) = (instance, new PlanStart(instance), new Trajectory(instance.Layout, instance.Values));
        Rollout = ModelRollout = new FeedbackRollout(arena, instance, Start, Trajectory);
        Response = new Response(arena, instance, Trajectory);
        Base = new BasePlan(arena, instance, Start, Trajectory, Response);
        int rows = Pad(instance.Layout.Rows.Length);
        (lowest, highest, leftOutMask) = (new double[rows], new double[rows], new double[rows]);
        (floors, ceilings, inverseNorms, above, below) = (new double[rows], new double[rows], new double[rows], new double[rows], new double[rows]);
        (sigmas, limits) = (new double[instance.Layout.Rows.Length], new BoundValues[instance.Layout.Rows.Length]);
    }

    public Instance Instance { get; }

    public PlanStart Start { get; }

    public Trajectory Trajectory { get; }

    /// <summary>That of the model's equations.</summary>
    public Rollout ModelRollout { get; }

    /// <summary>The form of the dynamics in use. A new one counts from the next change of the matrices.</summary>
    public Rollout Rollout { get; set; }

    public Response Response { get; }

    public BasePlan Base { get; }

    /// <summary>What each row is held to: its declared limits, unless <see cref="SetRow"/> has changed them.</summary>
    public ReadOnlySpan<BoundValues> Limits => limits;

    /// <summary>The same for its margin in standard deviations.</summary>
    public ReadOnlySpan<double> Sigmas => sigmas;

    /// <summary>The move in v that would take each row of the base plan to its upper limit, margin included. It is infinite for a row that is left out.</summary>
    public ReadOnlySpan<double> RoomAbove => above;

    /// <summary>The same for the lower limit.</summary>
    public ReadOnlySpan<double> RoomBelow => below;

    /// <summary>Whether the base plan keeps every row that an input can influence.</summary>
    public bool BaseIsFeasible { get; private set; }

    /// <summary>Whether a bound that no input can influence is broken.</summary>
    public bool AlreadyBroken { get; private set; }

    public bool BaseKeeps(int row) => Base.Means[row] >= lowest[row] && Base.Means[row] <= highest[row];

    /// <summary>The terms that the latest input with a say in a row may answer to.</summary>
    [MethodImpl(Inline)]
    public int TermsInReach(int row) => Start.TermsAt(Instance.Layout.StepOf(Response.FirstVariables[row]));

    /// <summary>The part of a row's standard deviation that comes too late for any input to answer.</summary>
    public double FreshStd(int row)
    {
        ReadOnlySpan<double> terms = Base.Tails[row].AsSpan(Instance.Layout.Terms);
        ReadOnlySpan<double> fresh = terms[TermsInReach(row)..];
        return Math.Sqrt(Dot(fresh, fresh) + Start.HiddenVariances[row]);
    }

    /// <summary>Follows a change of the instance.</summary>
    public void Update(Change change)
    {
        if (change == Change.Matrices)
        {
            Response.Update(Rollout);
        }

        if (!Base.UpdateMean(Rollout, constantOnly: change < Change.Matrices))
        {
            change = Change.Matrices;
            Response.Regularise(Rollout);
            Base.UpdateMean(Rollout, constantOnly: false);
        }

        if (change >= Change.Randomness)
        {
            Base.UpdateTerms(Rollout);
        }

        UpdateLimits();
    }

    /// <summary>Starts the base plan at an estimate. A new mean costs one product; a new covariance costs all the terms.</summary>
    /// <returns>Whether the covariance is new.</returns>
    [MethodImpl(Hot)]
    public bool Locate(in Estimate estimate)
    {
        bool changed = Start.Load(estimate);
        if (changed)
        {
            Base.UpdateTerms(Rollout);
            UpdateLimits();
        }

        Base.MapOrigin();
        return changed;
    }

    /// <summary>Tests the base plan on the rows as they stand.</summary>
    [MethodImpl(Hot)]
    public void Test()
    {
        ReadOnlySpan<Lanes> means = MemoryMarshal.Cast<double, Lanes>(Base.Means), low = AsLanes(lowest), high = AsLanes(highest), leftOut = AsLanes(leftOutMask);
        Lanes influenced = default, others = default, sum = default;
        for (int i = 0; i < low.Length; i++)
        {
            Lanes breach = Max(Max(low[i] - means[i], means[i] - high[i]), default), beyondReach = breach * leftOut[i];
            (influenced, others, sum) = (influenced + (breach - beyondReach), others + beyondReach, sum + means[i]);
        }

        (BaseIsFeasible, AlreadyBroken) = (MulAdd(sum, default, influenced).IsZero, !others.IsZero);
    }

    /// <summary>Finds <see cref="RoomAbove"/> and <see cref="RoomBelow"/>.</summary>
    [MethodImpl(Hot)]
    public void FindRooms()
    {
        ReadOnlySpan<Lanes> means = MemoryMarshal.Cast<double, Lanes>(Base.Means), low = AsLanes(floors), high = AsLanes(ceilings), scales = AsLanes(inverseNorms);
        Span<Lanes> up = AsLanes(above), down = AsLanes(below);
        for (int i = 0; i < low.Length; i++)
        {
            (up[i], down[i]) = ((high[i] - means[i]) * scales[i], (means[i] - low[i]) * scales[i]);
        }
    }

    /// <summary>It holds until the next change of the instance or of the start's covariance.</summary>
    [MethodImpl(Inline)]
    public void SetRow(int r, in BoundValues bound, double sigma)
    {
        (limits[r], sigmas[r]) = (bound, sigma);
        double share = Response.LeftOut[r] ? InheritedError : Rounding, margin = sigma * Base.Stds[r] * (1 - share);
        lowest[r] = bound.Lower + margin - (share * Math.Abs(bound.Lower));
        highest[r] = bound.Upper - margin + (share * Math.Abs(bound.Upper));
        (floors[r], ceilings[r]) = Response.LeftOut[r] ? (double.NegativeInfinity, double.PositiveInfinity) : (bound.Lower + (sigma * Base.Stds[r]), bound.Upper - (sigma * Base.Stds[r]));
    }

    [MethodImpl(Hot)]
    private void UpdateLimits()
    {
        ReadOnlySpan<BoundRow> rows = Instance.Layout.Rows.AsSpan();
        for (int r = 0; r < rows.Length; r++)
        {
            SetRow(r, Instance.Values.Of(rows[r]), Instance.Sigmas[r]);
            (leftOutMask[r], inverseNorms[r]) = Response.LeftOut[r] ? (1, 1) : (0, 1 / Response.Norms[r]);
        }
    }
}
