using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Estimation;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Plans;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers;
using StochDsl.Runtime.Solvers.Bounds;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Control;

/// <summary>
/// Counts how often each chance bound is broken while it is in the way, and moves the adaptive margins:
/// shift += gain · (broken - risk). Summed over the steps, the broken share then exceeds the risk by (shift's growth) / (gain · steps) at most.
/// </summary>
internal sealed class MarginKeeper
{
    private const double Gain = 0.15;

    /// <summary>The share of the risk that is aimed at, so that a run of ordinary length ends on the right side of its promise.</summary>
    private const double Aim = 0.95;

    /// <summary>A shift stops here, at a margin of some 100,000 deviations, so that it can come back in reasonable time.</summary>
    private const double MostShift = 45;

    /// <summary>Applied inputs that keep a bound this many deviations from where the given ones would take it are another controller's.</summary>
    private const double Overridden = 0.5;

    /// <summary>The weight of the newest step in that distance. What an actuator rounds off then averages out.</summary>
    private const double OverrideSmoothing = 0.2;

    private const int Draws = 4000;

    /// <summary>With fewer outcomes than this in a tail, it cannot be shown to be lighter than a Gaussian one.</summary>
    private const int FewestInTail = 10;

    private readonly Instance instance;
    private readonly Layout layout;
    private readonly Solution solution;
    private readonly BoundVerdicts verdicts;
    private readonly ControlAuthority authority;
    private readonly ImmutableArray<int> watched;
    private readonly double[] starts, shifts;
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
        starts = new double[bounds.Count];
        shifts = new double[bounds.Count];
        tallies = new Tally[bounds.Count];
        margins = [.. watched.Select(bound => new BoundMargin
        {
            Constraint = layout.Structure.Constraints[bounds[bound].Constraint],
            Component = layout.ComponentOf(bound),
        })];
    }

    /// <summary>For each bound, how far the disturbance's own quantile lies from the Gaussian one.</summary>
    public ReadOnlySpan<double> Starts => starts;

    /// <summary>For each bound, how far its margin now lies from the Gaussian one, in deviations.</summary>
    public ReadOnlySpan<double> Shifts => shifts;

    /// <summary>Finds <see cref="Starts"/> for a new model.</summary>
    public void FindStarts()
    {
        int[] adaptive = [.. watched.Where(bound => Adapts(RowOf(bound)) && !layout.IsFiltered)];
        Random random = new(1);
        double[] Draw() => Sampler.DrawTerms(instance, instance.Expansion, random, layout.TermsAtStep[1])[layout.InitialTerms..];
        double[][] draws = [.. Enumerable.Range(0, adaptive.Length > 0 ? Draws : 0).Select(_ => Draw())];
        foreach (int bound in adaptive)
        {
            starts[bound] = StartOf(bound, draws);
        }
    }

    /// <summary>Takes the starts that another keeper has found for the same model.</summary>
    public void SetStarts(ReadOnlySpan<double> found) => found.CopyTo(starts);

    public void Reset()
    {
        starts.CopyTo(shifts, 0);
        Array.Clear(tallies);
    }

    public void Save(SavedValues saved)
    {
        saved.Add("margins.growing", tallies.Select(tally => tally.MayGrow ? 1.0 : 0));
        saved.Add("margins.overrides", tallies.Select(tally => tally.Override));
        saved.Add("margins.shifts", shifts);
        saved.Add("margins.pressed", tallies.Select(tally => tally.IsPressed ? 1.0 : 0));
        saved.Add("margins.steps", tallies.Select(tally => (double)tally.Steps));
        saved.Add("margins.held", tallies.Select(tally => tally.Held));
    }

    public void Restore(SavedValues saved)
    {
        saved["margins.shifts"].CopyTo(shifts);
        for (int bound = 0; bound < tallies.Length; bound++)
        {
            tallies[bound] = new Tally
            {
                IsPressed = saved["margins.pressed"][bound] != 0,
                MayGrow = saved.Has("margins.growing") ? saved["margins.growing"][bound] != 0 : saved.Flag("margins.mayGrow"),
                Override = saved.Has("margins.overrides") ? saved["margins.overrides"][bound] : 0,
                Steps = (long)saved["margins.steps"][bound],
                Held = saved["margins.held"][bound],
            };
        }
    }

    /// <summary>Each bound's margin in its own units, or NaN if it has never been in the way, and so says nothing of the plant.</summary>
    public void FindDistances(Span<double> distances)
    {
        distances.Fill(double.NaN);
        foreach (int bound in watched)
        {
            if (tallies[bound].IsPressed || tallies[bound].Steps > 0)
            {
                distances[bound] = Margins.Shifted(instance.Sigmas[RowOf(bound)], shifts[bound]) * authority.DeviationOf(bound);
            }
        }
    }

    /// <summary>Takes over the margins that another model had. The loop has tested them, and a new model's deviations have not been.</summary>
    public void Match(ReadOnlySpan<double> distances)
    {
        foreach (int bound in watched)
        {
            int r = RowOf(bound);
            double sigmas = distances[bound] / authority.DeviationOf(bound);
            shifts[bound] = double.IsFinite(sigmas) ? Allowed(bound, Margins.ShiftTo(instance.Sigmas[r], sigmas)) : starts[bound];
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

            double chance = estimator.ChanceOfBreach(row);
            bool isTelling = tally.IsPressed || chance > 0.5;
            if (!isTelling || double.IsNaN(chance))
            {
                continue;
            }

            tally.Steps++;
            tally.Held += 1 - chance;
            double change = Gain * (chance - (Aim * RiskOf(instance.Values.Of(row))));
            if (tally.MayGrow || change < 0)
            {
                shifts[bound] = Allowed(bound, shifts[bound] + change);
            }
        }
    }

    /// <summary>A wider margin would not help a plan that cannot keep the present one, and would only wind up.</summary>
    [MethodImpl(Hot)]
    public void NotePlan()
    {
        bool isUsable = solution.Status is SolveStatus.Optimal or SolveStatus.Infeasible;
        foreach (int bound in watched)
        {
            tallies[bound].IsPressed = verdicts.Presses(bound);
            tallies[bound].MayGrow = isUsable && verdicts.KeepsMargin(bound);
        }
    }

    public ReadOnlySpan<BoundMargin> Describe()
    {
        for (int i = 0; i < margins.Length; i++)
        {
            int bound = watched[i];
            int r = RowOf(bound);
            double sigma = Margins.Shifted(instance.Sigmas[r], shifts[bound]);
            margins[i] = margins[i] with
            {
                PromisedRate = 1 - RiskOf(instance.Values.Of(layout.Rows[r])),
                PressedSteps = tallies[bound].Steps,
                ObservedRate = tallies[bound].Held / tallies[bound].Steps,
                EnforcedFrom = authority.FirstFirm[bound] < 0 ? null : layout.Rows[r].Step,
                Deviations = sigma,
                Distance = sigma * authority.DeviationOf(bound),
            };
        }

        return margins;
    }

    [MethodImpl(Inline)]
    private static double RiskOf(in BoundValues limits) => double.IsFinite(limits.Lower) && double.IsFinite(limits.Upper) ? 2 * limits.Risk : limits.Risk;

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

    private double StartOf(int bound, double[][] draws)
    {
        int r = RowOf(bound);
        BoundValues limits = instance.Values.Of(layout.Rows[r]);
        IEnumerable<double[]> effects = layout.RowsOf[bound].Select(row => authority.FirstDisturbance(row).ToArray());
        if (effects.FirstOrDefault(effect => Vectors.Norm(effect) > 0) is not double[] direction)
        {
            return 0;
        }

        double[] outcomes = [.. draws.Select(draw => Vectors.Dot(direction, draw) / Vectors.Norm(direction))];
        double above = layout.Rows[r].Info.Sides.HasFlag(Sides.Upper) ? outcomes.Quantile(1 - limits.Risk) : 0;
        double below = layout.Rows[r].Info.Sides.HasFlag(Sides.Lower) ? -outcomes.Quantile(limits.Risk) : 0;

        double shift = Math.Max(above, below) - instance.Sigmas[r];
        if (!double.IsFinite(shift))
        {
            return 0;
        }

        int independent = layout.Structure.Residuals.Count > 0 ? Math.Min(instance.Model!.DrawRows, Draws) : Draws;
        return limits.Risk * independent < FewestInTail ? Math.Max(shift, 0) : shift;
    }

    /// <param name="IsPressed">Whether the bound was in the way of the newest plan.</param>
    /// <param name="Steps">Those at which it was in the way, or broken.</param>
    /// <param name="Held">At how many of them it held.</param>
    /// <param name="MayGrow">Whether that plan kept the present margin.</param>
    /// <param name="Override">The running mean of <see cref="OverrideOf"/>.</param>
    private record struct Tally(bool IsPressed, long Steps, double Held, bool MayGrow, double Override);
}
