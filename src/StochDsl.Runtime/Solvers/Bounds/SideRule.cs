using System.Runtime.CompilerServices;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Bounds;

/// <summary>What all rows of a bound share in a step.</summary>
/// <param name="Deviation">As <see cref="ControlAuthority.DeviationOf"/> gives it.</param>
/// <param name="Shift">Of its margins.</param>
internal readonly record struct BoundTerms(double Deviation, BySide Shift, int FirmStep)
{
    public MarginScale Scale { get; init; }

    public bool IsAdaptive { get; init; }

    /// <summary>Whether it promises a share of the steps, and no single one.</summary>
    public bool IsPaced { get; init; }

    /// <summary>Whether no more may be asked of it than the inputs can surely do.</summary>
    public bool IsCapped { get; init; }

    /// <summary>Whether its margin allows for saturated feedback.</summary>
    public bool KeepsReserve { get; init; }

    /// <summary>
    /// Whether inputs switch. A plan then carries no feedback for them, though the loop does answer a disturbance by switching.
    /// So its margins are those that the loop leaves, and not cones on the plan's own spread.
    /// </summary>
    public bool IsSwitched { get; init; }

    /// <summary>For how many steps beyond the first firm one a dwell time may keep the loop from answering.</summary>
    public int DwellSteps { get; init; }

    /// <summary>Otherwise its firm rows are held as declared, whatever the plan in force.</summary>
    public bool ConcernsFirmRows => IsPaced || IsCapped || KeepsReserve || IsSwitched;
}

/// <summary>
/// How a closed loop holds one side of one row: to its declared limit, less its margin, plus its slip. The slip is what the plan
/// in force misses it by, less what this step must make up. That is never more than the inputs can surely do, so a feasible plan is near.
/// </summary>
internal sealed class SideRule(CondensedProblem problem, ControlAuthority authority, Headroom headroom, ContentLimits content)
{
    /// <summary>On a weak row, news of up to so many deviations passes for noise.</summary>
    private const double NoiseDeviations = 3;

    /// <summary>Where a share of the steps is promised, news may ask this share of the inputs' range of one step.</summary>
    private const double Pace = 0.15;

    private readonly Instance instance = problem.Instance;

    /// <summary>The margin as a distance, before any reserve.</summary>
    [MethodImpl(Inline)]
    public double Promised(int r, int side, double halfBand, in BoundTerms terms) =>
        Min(ScaleOf(r, terms).DistanceOf(Margins.Shifted(instance.Sigmas[r], side > 0 ? terms.Shift.Upper : terms.Shift.Lower)), halfBand);

    /// <summary>The limit and the mean are multiplied by the side, so that each is an upper one.</summary>
    /// <param name="coasting">The row's mean under the plan in force.</param>
    [MethodImpl(Hot)]
    public Holding Hold(int r, int side, double limit, double coasting, double halfBand, in BoundTerms terms)
    {
        ref readonly BoundRow row = ref instance.Layout.Rows.ItemRef(r);
        double promised = Promised(r, side, halfBand, terms);
        double margin = terms.KeepsReserve && promised > 0 ? WithReserve(r, side, promised, limit - coasting, halfBand, terms) : promised;
        Shortfall shortfall = Shortfall.Of(coasting + margin - limit, content.Of(r, side) - limit);
        double excuse = authority.OfRows[r] == Authority.Firm ? 0 : NoiseDeviations * terms.Deviation;
        double wanted = 0;
        if (shortfall.Size > 0 && authority.CanHelp(r))
        {
            double most = terms.IsPaced ? Pace * authority.SpanOf(r) : double.PositiveInfinity;
            wanted = shortfall.Demand(excuse, problem.Start.Restraints.Calm.Share, most);
        }

        double demand = terms.IsCapped ? Min(wanted, headroom.Total(row, side, wanted, mayStart: true)) : wanted;
        double slip = shortfall.Size - demand;

        // What the pace puts off at a distant row, later steps make up.
        bool isPutOff = terms.IsPaced && demand == wanted && row.Step > terms.FirmStep;

        // The margin has allowed for what happens while a dwell time is served, so using it up then is no failure.
        bool mayUseMargin = terms.IsPaced || (headroom.LockedSteps > 0 && row.Step < terms.FirmStep + headroom.LockedSteps);
        double tolerated = isPutOff ? Max(slip - margin, 0) : excuse - (mayUseMargin ? Min(promised, 0) : promised);

        // Where a share of the steps is promised, a loop that moves in jumps passes its limit now and then by a part of one.
        double ofJump = terms.IsPaced ? terms.Scale.Credit : 0;
        return new Holding
        {
            Margin = margin,
            Demand = demand,
            Slip = slip,
            Tolerated = tolerated + ofJump,
            HasReserve = margin > promised,
            IsSaturated = demand < wanted,
            IsJudged = authority.CanHelp(r) && !row.Info.Soft,
        };
    }

    [MethodImpl(Inline)]
    private MarginScale ScaleOf(int r, in BoundTerms terms)
    {
        if (terms.DwellSteps == 0)
        {
            return terms.Scale;
        }

        ref readonly BoundRow row = ref instance.Layout.Rows.ItemRef(r);
        double unanswered = authority.Responses.Spreads(row.Bound)[Math.Min(row.Step, terms.FirmStep + terms.DwellSteps)];
        return new MarginScale(Max(unanswered, terms.Deviation));
    }

    /// <summary>A reserve is a precaution, so it asks for no more than half of what the inputs have left.</summary>
    /// <param name="room">How far the plan in force stays from the limit.</param>
    [MethodImpl(Inline)]
    private double WithReserve(int r, int side, double promised, double room, double halfBand, in BoundTerms terms)
    {
        ref readonly BoundRow row = ref instance.Layout.Rows.ItemRef(r);
        double wanted = Min(promised + headroom.ReserveFor(row, side, instance.Sigmas[r], terms.FirmStep), halfBand);
        if (!(wanted > promised))
        {
            return promised;
        }

        double left = headroom.Total(row, side, wanted - room, mayStart: false);
        return Max(Min(wanted, room + (left / 2)), promised);
    }
}
