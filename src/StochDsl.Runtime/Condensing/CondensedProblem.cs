using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Condensing;

/// <summary>How far a change of params reaches. Each level includes those before it.</summary>
internal enum Change { None, Offsets, Randomness, Matrices }

/// <summary>The problem with its dynamics eliminated. It depends on the recording and the params, never on a measurement.</summary>
internal sealed class CondensedProblem
{
    /// <summary>A bound counts as kept when it is missed by less than this share of its own size.</summary>
    private const double Rounding = 1e-12;

    /// <summary>The same for a bound out of reach, which an earlier plan kept only to the solver's tolerance.</summary>
    private const double InheritedError = 1e-7;

    private readonly Instance instance;
    private readonly double[] lowest, highest, leftOutMask;

    public CondensedProblem(Arena arena, Instance instance, Trajectory trajectory)
    {
        this.instance = instance;
        Trajectory = trajectory;
        Feedback = new Feedback(instance, trajectory);
        Rollout = new Rollout(instance, trajectory, Feedback);
        Response = new Response(arena, instance, trajectory, Feedback, Rollout);
        Base = new BasePlan(arena, instance, trajectory, Feedback, Rollout, Response);
        int rows = Pad(instance.Layout.Rows.Length);
        (lowest, highest, leftOutMask) = (new double[rows], new double[rows], new double[rows]);
    }

    public Trajectory Trajectory { get; }

    public Feedback Feedback { get; }

    public Rollout Rollout { get; }

    public Response Response { get; }

    public BasePlan Base { get; }

    /// <summary>Whether the base plan keeps every row that an input can influence.</summary>
    public bool BaseIsFeasible { get; private set; }

    /// <summary>Whether a bound that no input can influence is broken.</summary>
    public bool AlreadyBroken { get; private set; }

    public bool BaseKeeps(int row) => Base.Means[row] >= lowest[row] && Base.Means[row] <= highest[row];

    /// <summary>The part of a row's deviation that comes too late for any input to answer.</summary>
    public unsafe double FreshStd(int row)
    {
        ReadOnlySpan<double> terms = new(Base.Tails + ((long)row * Base.Stride), instance.Layout.Terms);
        ReadOnlySpan<double> fresh = terms[instance.TermsAt(instance.Layout.StepOf(Response.From[row]))..];
        return Math.Sqrt(Dot(fresh, fresh));
    }

    public void Update(Change change)
    {
        if (change == Change.Matrices)
        {
            instance.Scales.Update();
            Response.Update(tryFreePlan: true);
        }

        if (!Base.UpdateMean(constantOnly: change < Change.Matrices))
        {
            change = Change.Matrices;
            Response.Update(tryFreePlan: false);
            Base.UpdateMean(constantOnly: false);
        }

        if (change >= Change.Randomness)
        {
            Base.UpdateTerms();
        }

        UpdateLimits();
    }

    /// <summary>Finds the base plan's means from the present origin, and tests them.</summary>
    [MethodImpl(Hot)]
    public void Locate()
    {
        Base.MapOrigin();
        ReadOnlySpan<Lanes> means = AsLanes(Base.Means), low = AsLanes(lowest), high = AsLanes(highest), leftOut = AsLanes(leftOutMask);
        Lanes influenced = default, others = default;
        for (int i = 0; i < low.Length; i++)
        {
            Lanes broken = ~(Vector256.GreaterThanOrEqual(means[i], low[i]) & Vector256.LessThanOrEqual(means[i], high[i]));
            (influenced, others) = (influenced | Vector256.AndNot(broken, leftOut[i]), others | (broken & leftOut[i]));
        }

        (BaseIsFeasible, AlreadyBroken) = (influenced.ExtractMostSignificantBits() == 0, others.ExtractMostSignificantBits() != 0);
    }

    [MethodImpl(Hot)]
    private void UpdateLimits()
    {
        instance.UpdateMargins();
        BoundRow[] rows = instance.Layout.Rows;
        for (int r = 0; r < rows.Length; r++)
        {
            BoundValues bound = instance.Values.Of(rows[r]);
            double share = instance.LeftOut[r] ? InheritedError : Rounding, margin = instance.Deviations[r] * Base.Std[r] * (1 - share);
            lowest[r] = bound.Lower + margin - (share * Math.Abs(bound.Lower));
            highest[r] = bound.Upper - margin + (share * Math.Abs(bound.Upper));
            leftOutMask[r] = BitConverter.Int64BitsToDouble(instance.LeftOut[r] ? -1 : 0);
        }
    }
}
