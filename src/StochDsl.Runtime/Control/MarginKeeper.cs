using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Estimation;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers;
using StochDsl.Runtime.Solvers.Bounds;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Control;

/// <summary>
/// Counts how often each chance bound is broken while it is in the way, and moves the adaptive margins: shift += gain · (broken - risk).
/// Summed over the steps, the broken share then exceeds the risk by (shift's growth) / (gain · steps) at most.
/// Each limit of a band has a margin of its own, or overheating would raise the lower limit and so add to itself.
/// </summary>
internal sealed class MarginKeeper
{
    private const double Gain = 0.15;

    /// <summary>The share of the risk that is aimed at, so that a run of ordinary length ends on the right side of its promise.</summary>
    private const double Aim = 0.95;

    /// <summary>A shift stops here, at a margin of some 100,000 deviations, so that it can come back in reasonable time.</summary>
    private const double MostShift = 45;

    /// <summary>
    /// A wider margin would have made the plans act earlier, and so have avoided a breach at saturated actuators that lasts up to this
    /// share of the horizon. Under a longer one it would only wind up.
    /// </summary>
    private const double Avoidable = 0.5;

    /// <summary>
    /// Applied inputs that keep a bound this many deviations from where the given ones would take it are another controller's.
    /// </summary>
    private const double Overridden = 0.5;

    /// <summary>The weight of the newest step in that distance. What an actuator rounds off then averages out.</summary>
    private const double OverrideSmoothing = 0.2;

    private readonly Instance instance;
    private readonly Layout layout;
    private readonly Solution solution;
    private readonly BoundVerdicts verdicts;
    private readonly ControlAuthority authority;
    private readonly ImmutableArray<int> watched;
    private readonly BySide[] starts, shifts;
    private readonly Tally[] tallies;
    private readonly BoundMargin[] margins;

    public MarginKeeper(Instance instance, Planner planner)
    {
        this.instance = instance;
        layout = instance.Layout;
        solution = planner.Solution;
        verdicts = planner.Verdicts;
        authority = planner.Authority;
        watched = layout.ChanceBounds;
        IReadOnlyList<BoundInfo> bounds = layout.Structure.Bounds;
        starts = new BySide[bounds.Count];
        shifts = new BySide[bounds.Count];
        tallies = new Tally[bounds.Count];
        margins = [.. watched.Select(bound => new BoundMargin
        {
            Constraint = layout.Structure.Constraints[bounds[bound].Constraint],
            Component = layout.ComponentOf(bound),
        })];
    }

    /// <summary>For each bound, how far the disturbance's own quantile lies from the Gaussian one.</summary>
    public ReadOnlySpan<BySide> Starts => starts;

    /// <summary>For each bound, how far its margin now lies from the Gaussian one, in deviations.</summary>
    public ReadOnlySpan<BySide> Shifts => shifts;

    /// <summary>Finds <see cref="Starts"/> for a new model.</summary>
    public void FindStarts()
    {
        int[] adaptive = [.. watched.Where(bound => Adapts(RowOf(bound)) && !layout.IsFiltered)];
        double[][] draws = adaptive.Length > 0 ? MarginStarts.Draw(instance) : [];
        foreach (int bound in adaptive)
        {
            starts[bound] = new BySide(MarginStarts.Of(instance, authority, RowOf(bound), draws));
        }
    }

    /// <summary>Takes the starts that another keeper has found for the same model.</summary>
    public void SetStarts(ReadOnlySpan<BySide> found) => found.CopyTo(starts);

    public void Reset()
    {
        starts.CopyTo(shifts, 0);
        Array.Clear(tallies);
    }

    public void Save(SavedValues saved)
    {
        saved.Add("margins.shifts", shifts.Select(shift => shift.Upper));
        saved.Add("margins.lowerShifts", shifts.Select(shift => shift.Lower));
        saved.Add("margins.pressedSides", tallies.Select(tally => (double)tally.Pressed));
        saved.AddRecords<BySide>("margins.unkeptSteps", [.. tallies.Select(tally => tally.Unkept)]);
        saved.Add("margins.overrides", tallies.Select(tally => tally.Override));
        saved.Add("margins.steps", tallies.Select(tally => (double)tally.Steps));
        saved.Add("margins.held", tallies.Select(tally => tally.Held));
    }

    /// <summary>A state of the first format has one shift for both sides, and flags in place of sides.</summary>
    public void Restore(SavedValues saved)
    {
        bool hasSides = saved.Has("margins.lowerShifts");
        for (int bound = 0; bound < tallies.Length; bound++)
        {
            Sides sides = layout.Structure.Bounds[bound].Sides;
            shifts[bound] = new BySide(saved[hasSides ? "margins.lowerShifts" : "margins.shifts"][bound], saved["margins.shifts"][bound]);
            tallies[bound] = new Tally
            {
                Pressed = hasSides
                    ? (Sides)saved["margins.pressedSides"][bound]
                    : saved["margins.pressed"][bound] != 0 ? sides : Sides.None,
                Unkept = hasSides
                    ? new BySide(saved["margins.unkeptSteps"][2 * bound], saved["margins.unkeptSteps"][(2 * bound) + 1])
                    : new BySide(saved.Flag("margins.mayGrow") ? 0 : layout.Horizon),
                Override = hasSides ? saved["margins.overrides"][bound] : 0,
                Steps = (long)saved["margins.steps"][bound],
                Held = saved["margins.held"][bound],
            };
        }
    }

    /// <summary>Each bound's margins in its own units, or NaN if it has never been in the way, and so says nothing of the plant.</summary>
    public void FindDistances(Span<BySide> distances)
    {
        distances.Fill(new BySide(double.NaN));
        foreach (int bound in watched)
        {
            if (tallies[bound].Pressed != Sides.None || tallies[bound].Steps > 0)
            {
                distances[bound] = new BySide(DistanceOf(bound, shifts[bound].Lower), DistanceOf(bound, shifts[bound].Upper));
            }
        }
    }

    /// <summary>Takes over the margins that another model had. The loop has tested them, and a new model's deviations have not been.</summary>
    public void Match(ReadOnlySpan<BySide> distances)
    {
        foreach (int bound in watched)
        {
            shifts[bound] = new BySide(ShiftTo(bound, distances[bound].Lower), ShiftTo(bound, distances[bound].Upper));
        }
    }

    /// <summary>Judges the step that has just passed, by the limits that held during it.</summary>
    /// <param name="given">The input that the controller gave for it.</param>
    [MethodImpl(Hot)]
    public void Observe(IEstimator estimator, ReadOnlySpan<double> given)
    {
        bool isObeyed = Same(given, estimator.Applied);
        foreach (int bound in watched)
        {
            ref readonly BoundRow row = ref layout.Rows.ItemRef(RowOf(bound));
            ref Tally tally = ref tallies[bound];
            tally.Override += OverrideSmoothing * ((isObeyed ? 0 : OverrideOf(row, given, estimator.Applied)) - tally.Override);
            if (Math.Abs(tally.Override) > Overridden)
            {
                // What follows from another controller's inputs says nothing of this one's margins.
                continue;
            }

            BySide chance = estimator.ChanceOfBreach(row);
            Sides telling =
                tally.Pressed | (chance.Lower > 0.5 ? Sides.Lower : Sides.None) | (chance.Upper > 0.5 ? Sides.Upper : Sides.None);
            if (telling == Sides.None || double.IsNaN(chance.Sum))
            {
                continue;
            }

            tally.Steps++;
            tally.Held += 1 - chance.Sum;

            // The limits that are in the way share the risk.
            double aim = Aim * RiskOf(instance.Values.Of(row)) / (telling == Sides.Both ? 2 : 1);
            double lower = Moved(bound, shifts[bound].Lower, tally.Unkept.Lower, chance.Lower - ((telling & Sides.Lower) != 0 ? aim : 0));
            double upper = Moved(bound, shifts[bound].Upper, tally.Unkept.Upper, chance.Upper - ((telling & Sides.Upper) != 0 ? aim : 0));
            shifts[bound] = new BySide(lower, upper);
        }
    }

    [MethodImpl(Hot)]
    public void NotePlan()
    {
        bool isUsable = solution.IsFeasible || solution.Status == SolveStatus.Infeasible;
        foreach (int bound in watched)
        {
            tallies[bound].Pressed = verdicts.Pressed(bound);
            Sides unkept = isUsable ? verdicts.Unkept(bound) : Sides.Both;
            BySide before = tallies[bound].Unkept;
            tallies[bound].Unkept =
                new BySide(Count(before.Lower, (unkept & Sides.Lower) != 0), Count(before.Upper, (unkept & Sides.Upper) != 0));
        }
    }

    public ReadOnlySpan<BoundMargin> Describe()
    {
        for (int i = 0; i < margins.Length; i++)
        {
            int bound = watched[i];
            int r = RowOf(bound);
            double sigma = Margins.Shifted(instance.Sigmas[r], shifts[bound].LargestOf(SidesInUse(bound)));
            MarginScale scale = authority.ScaleOf(bound);
            margins[i] = margins[i] with
            {
                PromisedRate = 1 - RiskOf(instance.Values.Of(layout.Rows[r])),
                PressedSteps = tallies[bound].Steps,
                ObservedRate = tallies[bound].Held / tallies[bound].Steps,
                EnforcedFrom = authority.FirstFirm[bound] < 0 ? null : layout.Rows[r].Step,
                Deviations = scale.Credit == 0 ? sigma : scale.DistanceOf(sigma) / authority.DeviationOf(bound),
                Distance = scale.DistanceOf(sigma),
            };
        }

        return margins;
    }

    [MethodImpl(Inline)]
    private static double RiskOf(in BoundValues limits) => double.IsFinite(limits.Lower) && double.IsFinite(limits.Upper) ? 2 * limits.Risk : limits.Risk;

    /// <summary>Those that are in the way, or else all that the bound has.</summary>
    private Sides SidesInUse(int bound) =>
        tallies[bound].Pressed != Sides.None ? tallies[bound].Pressed : layout.Structure.Bounds[bound].Sides;

    /// <summary>It counts down as it counts up, so that a step in reach now and then does not start it anew.</summary>
    [MethodImpl(Inline)]
    private double Count(double steps, bool isUnkept) => Math.Clamp(steps + (isUnkept ? 1 : -1), 0, layout.Horizon);

    /// <param name="excess">By how much the chance that the side was broken exceeds its risk.</param>
    [MethodImpl(Inline)]
    private double Moved(int bound, double shift, double unkeptSteps, double excess) =>
        excess < 0 || unkeptSteps <= Avoidable * layout.Horizon ? Allowed(bound, shift + (Gain * excess)) : shift;

    private double DistanceOf(int bound, double shift) =>
        authority.ScaleOf(bound).DistanceOf(Margins.Shifted(instance.Sigmas[RowOf(bound)], shift));

    private double ShiftTo(int bound, double distance)
    {
        double sigmas = authority.ScaleOf(bound).SigmaOf(distance);
        return double.IsFinite(sigmas) ? Allowed(bound, Margins.ShiftTo(instance.Sigmas[RowOf(bound)], sigmas)) : starts[bound].Upper;
    }

    /// <summary>A fixed margin's proof needs the first step that an input reaches. Without that step it may grow, but never shrink.</summary>
    [MethodImpl(Inline)]
    private double Allowed(int bound, double shift) => RowOf(bound) is int r && Adapts(r)
        ? Math.Clamp(shift, -instance.Sigmas[r], MostShift)
        : Math.Clamp(shift, 0, authority.HasEasedRows(bound) ? MostShift : 0);

    /// <summary>The row whose limits the closed loop ends up keeping.</summary>
    [MethodImpl(Inline)]
    private int RowOf(int bound) => authority.FirstFirm[bound] is >= 0 and int firm ? firm : layout.RowsOf[bound][0];

    /// <summary>An applied input never breaks its limits, so its record says nothing of its margin.</summary>
    [MethodImpl(Inline)]
    private bool Adapts(int row) => layout.Rows.ItemRef(row) is { Info.Margin: Margin.Adaptive, Firmness: Firmness.Output };

    /// <summary>By how many deviations holding the applied input in place of the given one would move a row.</summary>
    private double OverrideOf(in BoundRow row, ReadOnlySpan<double> given, ReadOnlySpan<double> applied)
    {
        if (!authority.Graded.Contains(row.Bound))
        {
            return 0;
        }

        ReadOnlySpan<double> responses = authority.Responses.Whole(row.Bound, row.Step);
        double effect = 0;
        for (int input = 0; input < given.Length; input++)
        {
            effect += responses[input] * (applied[input] - given[input]);
        }

        return Math.Clamp(Magnitude.Clamp(effect / authority.DeviationOf(row.Bound)), -MostShift, MostShift);
    }

    /// <param name="Pressed">The limits that were in the way of the newest plan.</param>
    /// <param name="Steps">Those at which it was in the way, or broken.</param>
    /// <param name="Held">At how many of them it held.</param>
    /// <param name="Unkept">For how many steps the plans have been unable to keep the margin.</param>
    /// <param name="Override">The running mean of <see cref="OverrideOf"/>.</param>
    private record struct Tally(Sides Pressed, long Steps, double Held, BySide Unkept, double Override);
}
