using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Bounds;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers;

/// <summary>How a closed loop's newest plan stands to each bound on outputs.</summary>
internal sealed class BoundVerdicts(CondensedProblem problem, ControlAuthority authority, LimitRule rule)
{
    /// <summary>A plan presses on a bound when it comes within this many deviations of its margin.</summary>
    private const double Near = 0.25;

    /// <summary>A solver keeps a limit to far less than this share of the row's size and deviation.</summary>
    private const double Rounding = 1e-6, RoundingOfDeviation = 0.01;

    private readonly Layout layout = problem.Instance.Layout;
    private readonly double[] means = new double[problem.Instance.Layout.Rows.Length];
    private readonly int[] onInputs = [.. problem.Instance.Layout.ChanceBounds.Except(problem.Instance.Layout.OutputBounds)];
    private readonly Verdict[] verdicts = new Verdict[problem.Instance.Layout.RowsOf.Length];

    /// <summary>Those of the rows that are in play.</summary>
    public ReadOnlySpan<double> Means => means;

    public bool AnyOutOfReach { get; private set; }

    /// <summary>The limits that were in the way of the plan.</summary>
    public Sides Pressed(int bound) => verdicts[bound].Pressed;

    /// <summary>Those whose margin the plan cannot keep at the first firm row.</summary>
    public Sides Unkept(int bound) => verdicts[bound].Unkept;

    /// <summary>Whether the plan breaks it, and could do no better.</summary>
    public bool IsOutOfReach(int bound) => verdicts[bound].IsOutOfReach;

    /// <summary>For a plan that has not been traced. That only tells which bounds were in its way.</summary>
    [MethodImpl(Inline)]
    public void JudgeByBasePlan()
    {
        Clear();
        if (!problem.Rooms.FreePlanFits)
        {
            foreach (int bound in layout.ChanceBounds)
            {
                verdicts[bound].Pressed = PressedByBasePlan(bound, layout.RowsOf[bound].AsSpan());
            }
        }
    }

    [MethodImpl(Inline)]
    public void Clear()
    {
        AnyOutOfReach = false;
        verdicts.AsSpan().Clear();
    }

    /// <param name="trace">The plan's mean.</param>
    /// <param name="isInfeasible">Whether the solver has found that the limits contradict each other.</param>
    [MethodImpl(Hot)]
    public void Judge(Trajectory trace, bool isInfeasible)
    {
        AnyOutOfReach = false;
        foreach (int bound in layout.OutputBounds)
        {
            double deviation = authority.DeviationOf(bound);
            Verdict verdict = default;
            ReadOnlySpan<int> rows = layout.RowsOf[bound].AsSpan();
            int traced = isInfeasible ? rows.Length : rule.RowsInPlay(bound).Length;
            verdict.Pressed = problem.Rooms.FreePlanFits ? Sides.None : PressedByBasePlan(bound, rows[traced..]);
            foreach (int r in rows[..traced])
            {
                means[r] = trace.ValueOf(layout.Rows.ItemRef(r))[0];
                if (!problem.Response.LeftOut[r])
                {
                    Judge(r, deviation, isInfeasible, ref verdict);
                }
            }

            verdicts[bound] = authority.JumpOf(bound) > 0 ? verdict with { Pressed = PressedInJumps(bound, rows[..traced]) } : verdict;
            AnyOutOfReach |= verdict.IsOutOfReach;
        }

        FindPressedInputs(trace);
    }

    /// <summary>
    /// A plan that moves in jumps is held back by a limit that it comes within a jump of. Its margin may fall below zero, so a step counts
    /// only if its own limit is as tight as that one. Otherwise the easy steps would pay for missing every deadline.
    /// </summary>
    private Sides PressedInJumps(int bound, ReadOnlySpan<int> rows)
    {
        double jump = authority.JumpOf(bound);
        ref readonly BoundValues present = ref problem.Instance.Values.PresentLimits(bound);
        Sides pressed = Sides.None;
        foreach (int r in rows)
        {
            ref readonly BoundValues own = ref problem.Instance.Values.Of(layout.Rows.ItemRef(r));
            Sides easierAbove = present.Upper > own.Upper + jump ? Sides.Upper : Sides.None;
            Sides easierBelow = present.Lower < own.Lower - jump ? Sides.Lower : Sides.None;
            if (!problem.Response.LeftOut[r] && !rule.IsEased(r))
            {
                pressed |= SidesBeyond(rule.Limits[r], means[r], jump) & ~(easierAbove | easierBelow);
            }
        }

        return pressed;
    }

    /// <summary>A chance constraint on inputs has a record too.</summary>
    [MethodImpl(Inline)]
    private void FindPressedInputs(Trajectory trace)
    {
        foreach (int bound in onInputs)
        {
            verdicts[bound] = default;
            foreach (int r in problem.Rooms.FreePlanFits ? [] : layout.RowsOf[bound])
            {
                verdicts[bound].Pressed |= SidesNear(r, trace.ValueOf(layout.Rows.ItemRef(r))[0], deviation: 0);
            }
        }
    }

    [MethodImpl(Hot)]
    private Sides PressedByBasePlan(int bound, ReadOnlySpan<int> rows)
    {
        Sides all = layout.Structure.Bounds[bound].Sides;
        Sides pressed = Sides.None;
        for (int i = 0; i < rows.Length && pressed != all; i++)
        {
            pressed |= SidesNear(rows[i], problem.Base.Means[rows[i]], deviation: 0);
        }

        return pressed;
    }

    /// <param name="deviation">What the margin of a row without a cone is counted in.</param>
    [MethodImpl(Inline)]
    private Sides SidesNear(int r, double mean, double deviation)
    {
        ref readonly RowLimit limit = ref rule.Limits[r];
        double margin = limit.Sigma > 0 ? (limit.Sigma + Near) * problem.Base.Stds[r] : Near * deviation;
        return problem.Response.LeftOut[r] || rule.IsEased(r) ? Sides.None : SidesBeyond(limit, mean, margin);
    }

    [MethodImpl(Inline)]
    private static Sides SidesBeyond(in RowLimit limit, double mean, double margin)
    {
        return (mean + margin >= limit.Upper ? Sides.Upper : Sides.None) | (mean - margin <= limit.Lower ? Sides.Lower : Sides.None);
    }

    [MethodImpl(Inline)]
    private void Judge(int r, double deviation, bool isInfeasible, ref Verdict verdict)
    {
        ref readonly RowLimit limit = ref rule.Limits[r];
        ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
        double rounding = (Rounding * Math.Abs(means[r])) + (RoundingOfDeviation * deviation) + double.Epsilon;
        verdict.Pressed |= problem.Rooms.FreePlanFits ? Sides.None : SidesNear(r, means[r], deviation);

        // The solver has seen to a cone, unless it says otherwise.
        double margin = isInfeasible ? limit.Sigma * problem.FreshStd(r) : 0;
        Sides broken = limit.IsPriced || isInfeasible ? SidesBeyond(limit, means[r], margin - rounding) : Sides.None;
        bool isMissed = limit.Sigma == 0 && rule.IsMissed(r, means[r], rounding);
        verdict.IsOutOfReach |= isMissed || (broken != Sides.None && !limit.IsPriced);
        if (r == authority.FirstFirm[row.Bound])
        {
            verdict.Unkept = rule.SaturatedSides(r) | (row.Info.Soft ? Sides.None : broken);
        }
    }

    private record struct Verdict(Sides Pressed, Sides Unkept, bool IsOutOfReach);
}
