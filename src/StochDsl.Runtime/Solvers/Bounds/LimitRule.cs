using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Bounds;

/// <summary>What a plan is for, which decides what its rows are held to.</summary>
internal enum Purpose
{
    /// <summary>The optimum of the problem as written.</summary>
    AsDeclared,

    /// <summary>The same, but a weak row asks for no more than holding the input would give.</summary>
    DeclaredWithWeakRows,

    ClosedLoop,

    /// <summary>A closed loop that has no room for the reserves against saturated feedback.</summary>
    ClosedLoopWithoutReserves,
}

/// <summary>The one place that makes the rows' limits. <see cref="SideRule"/> says how a closed loop holds each side of a row on outputs.</summary>
internal sealed class LimitRule
{
    /// <summary>A row that has slipped leaves this share of a deviation to spare, so that the plan in force lies strictly inside.</summary>
    private const double Spare = 1e-3;

    /// <summary>
    /// Where little is random, or after a wild reading, it leaves this share of what the inputs can do and of the slip instead.
    /// </summary>
    private const double SpareOfDistance = 1e-4;

    /// <summary>Where a bound on a total cannot be kept, it is the bound that gives way, and not the rows that add the total up.</summary>
    private const double DefiningUrgency = 100;

    private readonly CondensedProblem problem;
    private readonly Instance instance;
    private readonly Layout layout;
    private readonly ControlAuthority authority;
    private readonly Headroom headroom;
    private readonly SideRule sides;
    private readonly RowPrices prices;

    /// <summary>For each row, how each of its sides was held.</summary>
    private readonly Holding[] uppers, lowers;

    /// <summary>The bounds whose limits depend on the plan in force or on a margin's shift.</summary>
    private readonly List<int> watched;

    /// <summary>For each bound, <see cref="RowsInPlay"/>, and the shift that its later rows have been given.</summary>
    private readonly int[] rowsInPlay;
    private readonly BySide[] laterShifts;
    private int lastStepInPlay;
    private bool needsHeadroom;
    private Purpose purpose;
    private bool isCurrent;

    public LimitRule(CondensedProblem problem, ControlAuthority authority)
    {
        this.problem = problem;
        this.authority = authority;
        instance = problem.Instance;
        layout = instance.Layout;
        headroom = new Headroom(instance, authority.Responses);
        prices = new RowPrices(problem, authority);
        uppers = new Holding[layout.Rows.Length];
        lowers = new Holding[layout.Rows.Length];
        watched = new List<int>(authority.Graded.Length);
        Limits = new RowLimits(layout.Rows.Length);
        Content = new ContentLimits(instance);
        sides = new SideRule(problem, authority, headroom, Content);
        rowsInPlay = new int[layout.RowsOf.Length];
        laterShifts = new BySide[layout.RowsOf.Length];
    }

    /// <summary>Those that were made last.</summary>
    public RowLimits Limits { get; }

    public ContentLimits Content { get; }

    /// <summary>Whether the newest limits refer to the plan in force, so that the next will too.</summary>
    public bool NeedsPlanInForce => watched.Count > 0;

    /// <summary>Whether the newest limits keep a reserve against saturated feedback.</summary>
    public bool HasReserves { get; private set; }

    /// <summary>The first rows of a bound, whose limits depend on the plan in force.</summary>
    [MethodImpl(Inline)]
    public ReadOnlySpan<int> RowsInPlay(int bound) => layout.RowsOf[bound].AsSpan()[..rowsInPlay[bound]];

    /// <summary>Whether a row was held to less than its limits and its margin.</summary>
    [MethodImpl(Inline)]
    public bool IsEased(int row) => purpose != Purpose.AsDeclared && authority.OfRows[row] != Authority.Firm;

    /// <summary>The margin that a row has beyond its σ, as a distance.</summary>
    public double InsetOf(int row) => Limits[row].Sigma > 0 || !IsEased(row) ? Max(uppers[row].Inset, lowers[row].Inset) : 0;

    /// <summary>Whether a row was allowed to miss its margin.</summary>
    public bool HasSlipped(int row) => uppers[row].Slip > 0 || lowers[row].Slip > 0;

    /// <summary>The sides of a row that the actuators have no room left to keep.</summary>
    public Sides SaturatedSides(int row) =>
        (uppers[row].IsSaturated ? Sides.Upper : Sides.None) | (lowers[row].IsSaturated ? Sides.Lower : Sides.None);

    /// <summary>Takes note that the instance, the restraints or the covariance has changed.</summary>
    public void Invalidate() => isCurrent = false;

    /// <param name="shifts">For each bound, how far its margin has moved from the declared one.</param>
    /// <param name="applied">The input in force.</param>
    [MethodImpl(Inline)]
    public RowLimits Apply(Purpose wanted, ReadOnlySpan<BySide> shifts, PlanInForce earlier, ReadOnlySpan<double> applied)
    {
        if (!isCurrent || wanted != purpose)
        {
            purpose = wanted;
            Restart();
        }

        if (watched.Count > 0)
        {
            HoldWatchedBounds(shifts, earlier, applied);
        }

        return Limits;
    }

    /// <summary>Makes the limits again from the same plan in force, and so without running it.</summary>
    public RowLimits Repeat(Purpose wanted, ReadOnlySpan<BySide> shifts, PlanInForce earlier, ReadOnlySpan<double> applied)
    {
        purpose = wanted;
        Restart();
        HoldBounds(shifts, earlier, applied);
        return Limits;
    }

    /// <summary>Notes what a closed loop's new plan is content with, and gives it to the next step.</summary>
    [MethodImpl(Hot)]
    public void Remember(ReadOnlySpan<double> means)
    {
        Content.Begin();
        foreach (int bound in watched)
        {
            foreach (int r in RowsInPlay(bound))
            {
                Content.Set(r, means[r] + uppers[r].Margin - uppers[r].Slip, means[r] - lowers[r].Margin + lowers[r].Slip);
            }
        }
    }

    /// <summary>Whether a plan's mean misses a row by more than the promise allows and noise excuses.</summary>
    /// <param name="rounding">By how much the solver may have missed it.</param>
    [MethodImpl(Inline)]
    public bool IsMissed(int row, double mean, double rounding)
    {
        ref readonly BoundValues declared = ref instance.Values.Of(layout.Rows.ItemRef(row));
        return uppers[row].IsMissed(mean - declared.Upper - rounding) || lowers[row].IsMissed(declared.Lower - mean - rounding);
    }

    /// <summary>Starts from the declared limits, and finds the bounds that need more.</summary>
    private void Restart()
    {
        isCurrent = true;
        HasReserves = false;
        Array.Clear(uppers);
        Array.Clear(lowers);
        Span<RowLimit> limits = Limits.Edit();
        for (int r = 0; r < limits.Length; r++)
        {
            ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
            bool falls = purpose >= Purpose.ClosedLoop && row.Firmness == Firmness.Output && !layout.IsOfCost(row.Bound);
            bool defines = layout.HasBoundedTotals && layout.IsOfCost(row.Bound);
            double urgency = falls ? prices.UrgencyAt(row.Step) : defines ? DefiningUrgency : 1;
            limits[r] = RowLimit.Declared(instance, r) with { Urgency = urgency };
        }

        watched.Clear();
        Array.Clear(rowsInPlay);
        Array.Clear(laterShifts);
        lastStepInPlay = 0;
        needsHeadroom = false;
        foreach (int bound in authority.Graded)
        {
            rowsInPlay[bound] = CountRowsInPlay(bound);
            if (rowsInPlay[bound] > 0)
            {
                watched.Add(bound);
                lastStepInPlay = Math.Max(layout.Rows.ItemRef(RowsInPlay(bound)[^1]).Step, lastStepInPlay);
                needsHeadroom |= IsInClosedLoop(bound) && TermsOf(bound, shift: default) is { IsCapped: true } or { KeepsReserve: true };
            }
        }
    }

    private int CountRowsInPlay(int bound)
    {
        ImmutableArray<int> rows = layout.RowsOf[bound];
        if (!IsInClosedLoop(bound))
        {
            bool eases = purpose == Purpose.DeclaredWithWeakRows && authority.HasEasedRows(bound);
            return eases || layout.Structure.Bounds[bound].Margin == Margin.Adaptive ? rows.Length : 0;
        }

        if (TermsOf(bound, shift: default).ConcernsFirmRows)
        {
            return rows.Length;
        }

        return authority.HasEasedRows(bound) ? rows.IndexOf(authority.FirstFirm[bound]) + 1 : 0;
    }

    [MethodImpl(Inline)]
    private bool IsInClosedLoop(int bound) => purpose >= Purpose.ClosedLoop && authority.FirstFirm[bound] >= 0;

    /// <summary>An adaptive margin promises a share of the steps, and no single one. Nor can a loop that swings keep more.</summary>
    private bool IsPaced(int bound) => layout.Structure.Bounds[bound].Margin == Margin.Adaptive || problem.Start.Restraints.IsCalmed;

    [MethodImpl(Hot)]
    private void HoldWatchedBounds(ReadOnlySpan<BySide> shifts, PlanInForce earlier, ReadOnlySpan<double> applied)
    {
        if (purpose != Purpose.AsDeclared)
        {
            earlier.Coast(problem.Start, applied, lastStepInPlay);
        }

        HoldBounds(shifts, earlier, applied);
    }

    [MethodImpl(Hot)]
    private void HoldBounds(ReadOnlySpan<BySide> shifts, PlanInForce earlier, ReadOnlySpan<double> applied)
    {
        Span<RowLimit> limits = Limits.Edit();
        HasReserves = false;
        if (needsHeadroom)
        {
            headroom.Load(earlier, applied, problem.Start.Origin);
        }

        foreach (int bound in watched)
        {
            bool isClosedLoop = IsInClosedLoop(bound);
            BoundTerms terms = isClosedLoop ? TermsOf(bound, shifts[bound]) : default;
            if (laterShifts[bound] != shifts[bound])
            {
                ShiftLaterRows(bound, terms, limits);
                laterShifts[bound] = shifts[bound];
            }

            foreach (int r in RowsInPlay(bound))
            {
                RowLimit declared = RowLimit.Declared(instance, r) with { Urgency = limits[r].Urgency };
                limits[r] = isClosedLoop && !problem.Response.LeftOut[r]
                    ? InClosedLoop(r, declared, terms, earlier.Coasting[r])
                    : AsDeclared(r, declared, shifts[bound].LargestOf(layout.Structure.Bounds[bound].Sides), earlier.Coasting[r]);
            }
        }

        if (purpose >= Purpose.ClosedLoop)
        {
            SetPrices(limits);
        }
    }

    private BoundTerms TermsOf(int bound, BySide shift)
    {
        BoundInfo info = layout.Structure.Bounds[bound];
        bool maySaturate = double.IsFinite(authority.SpanOf(layout.RowsOf[bound][^1]));
        return new BoundTerms(authority.DeviationOf(bound), shift, layout.Rows.ItemRef(authority.FirstFirm[bound]).Step)
        {
            Scale = authority.ScaleOf(bound),
            IsAdaptive = info.Margin == Margin.Adaptive,
            IsPaced = IsPaced(bound),
            IsSwitched = layout.Switches.Exist,
            DwellSteps = info.Margin == Margin.Adaptive ? 0 : DwellStepsOf(bound),
            IsCapped = maySaturate && (authority.Responses.HasDoubt(bound) || !layout.Switches.Dwells.IsEmpty) && !info.Soft,
            KeepsReserve = maySaturate && purpose == Purpose.ClosedLoop && info.Margin != Margin.None && layout.HasBareLimits,
        };
    }

    /// <summary>By the longest dwell time in the bound's part of the problem.</summary>
    private int DwellStepsOf(int bound)
    {
        int steps = 0;
        foreach (DwellTime dwell in layout.Switches.Dwells)
        {
            if (instance.Parts.OfInputs[dwell.Input] == instance.Parts.OfRows[authority.FirstFirm[bound]])
            {
                steps = Math.Max(dwell.Steps - 1, steps);
            }
        }

        return steps;
    }

    /// <summary>The rows that are not in play follow the margin alone.</summary>
    private void ShiftLaterRows(int bound, in BoundTerms terms, Span<RowLimit> limits)
    {
        foreach (int r in layout.RowsOf[bound].AsSpan()[rowsInPlay[bound]..])
        {
            RowLimit declared = RowLimit.Declared(instance, r) with { Urgency = limits[r].Urgency };
            double halfBand = (declared.Upper - declared.Lower) / 2;
            Holding upper = new() { Margin = sides.Promised(r, +1, halfBand, terms) };
            Holding lower = new() { Margin = sides.Promised(r, -1, halfBand, terms) };
            limits[r] = problem.Response.LeftOut[r] ? declared : Combine(r, declared, upper, lower, terms);
        }
    }

    /// <summary>
    /// What a margin has grown by moves the limits. Counted in deviations, a plan could dodge it by promising more feedback.
    /// </summary>
    private RowLimit AsDeclared(int r, in RowLimit declared, double shift, double coasting)
    {
        uppers[r] = lowers[r] = default;
        if (!IsEased(r))
        {
            double sigma = Margins.Shifted(declared.Sigma, shift);
            double inset = Math.Min(Math.Max(sigma - declared.Sigma, 0) * problem.Base.Stds[r], (declared.Upper - declared.Lower) / 2);
            uppers[r] = lowers[r] = new Holding { Inset = inset };
            return declared with
            {
                Lower = declared.Lower + inset,
                Upper = declared.Upper - inset,
                Sigma = Math.Min(sigma, declared.Sigma)
            };
        }

        if (authority.OfRows[r] == Authority.None || !Magnitude.IsUsable(coasting))
        {
            return declared.Dropped;
        }

        int firm = authority.FirstFirm[layout.Rows[r].Bound];
        double std = problem.Base.Stds[firm];
        double margin = Margins.Shifted(instance.Sigmas[firm], shift) * std;
        double lower = Math.Min(declared.Lower + margin, coasting - (Spare * std));
        double upper = Math.Max(declared.Upper - margin, coasting + (Spare * std));
        return declared with { Lower = lower, Upper = upper, Sigma = 0 };
    }

    [MethodImpl(Hot)]
    private RowLimit InClosedLoop(int r, in RowLimit declared, in BoundTerms terms, double coasting)
    {
        if (authority.OfRows[r] == Authority.None || !Magnitude.IsUsable(coasting))
        {
            uppers[r] = lowers[r] = default;
            return IsEased(r) ? declared.Dropped : declared;
        }

        double halfBand = (declared.Upper - declared.Lower) / 2;
        Holding upper = double.IsFinite(declared.Upper) ? sides.Hold(r, +1, declared.Upper, coasting, halfBand, terms) : default;
        Holding lower = double.IsFinite(declared.Lower) ? sides.Hold(r, -1, -declared.Lower, -coasting, halfBand, terms) : default;
        HasReserves |= upper.HasReserve || lower.HasReserve;
        return Combine(r, declared, upper, lower, terms);
    }

    [MethodImpl(Inline)]
    private RowLimit Combine(int r, in RowLimit declared, Holding upper, Holding lower, in BoundTerms terms)
    {
        // A fixed margin on a firm row is a promise of the plan itself, which may keep it with more feedback.
        bool keepsCone = !terms.IsAdaptive && !terms.IsSwitched && !IsEased(r) && upper.Slip == 0 && lower.Slip == 0;
        double inCone = keepsCone ? declared.Sigma * terms.Deviation : 0;
        uppers[r] = upper = upper with { Inset = Max(upper.Margin - inCone, -terms.Scale.Credit) };
        lowers[r] = lower = lower with { Inset = Max(lower.Margin - inCone, -terms.Scale.Credit) };
        double span = authority.SpanOf(r);
        double distance = (double.IsFinite(span) ? span : 0) + upper.Slip + lower.Slip;
        double spare = Max(Spare * terms.Deviation, SpareOfDistance * distance);
        return declared with
        {
            Lower = declared.Lower + lower.Inset - (lower.Slip > 0 ? lower.Slip + spare : 0),
            Upper = declared.Upper - upper.Inset + (upper.Slip > 0 ? upper.Slip + spare : 0),
            Sigma = keepsCone ? declared.Sigma : 0,
        };
    }

    /// <summary>A paced row is kept at a finite price, which is too low to buy it with an effect that may not be there.</summary>
    [MethodImpl(Hot)]
    private void SetPrices(Span<RowLimit> limits)
    {
        bool isMeasured = false;
        foreach (int bound in watched)
        {
            if (!IsPaced(bound) || layout.Structure.Bounds[bound].Soft)
            {
                continue;
            }

            if (!isMeasured)
            {
                prices.Measure(limits);
                isMeasured = true;
            }

            double deviation = authority.DeviationOf(bound);
            foreach (int r in layout.RowsOf[bound])
            {
                if (!problem.Response.LeftOut[r])
                {
                    limits[r] = limits[r] with { Price = prices.Of(r, deviation + Max(uppers[r].Demand, lowers[r].Demand)) };
                }
            }
        }
    }
}
