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

    private const int Draws = 4000;

    /// <summary>With fewer outcomes than this in a tail, it cannot be shown to be lighter than a Gaussian one.</summary>
    private const int FewestInTail = 10;

    private readonly Instance instance;
    private readonly Layout layout;
    private readonly Solution solution;
    private readonly ControlAuthority authority;
    private readonly ImmutableArray<int> watched;
    private readonly double[] starts, shifts;
    private readonly Tally[] tallies;
    private readonly BoundMargin[] margins;
    private bool mayGrow;

    public MarginKeeper(Instance instance, Planner planner)
    {
        this.instance = instance;
        layout = instance.Layout;
        solution = planner.Solution;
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

    public void Reset()
    {
        starts.CopyTo(shifts, 0);
        Array.Clear(tallies);
    }

    public void Save(SavedValues saved)
    {
        saved.Add("margins.mayGrow", mayGrow);
        saved.Add("margins.shifts", shifts);
        saved.Add("margins.pressed", tallies.Select(tally => tally.IsPressed ? 1.0 : 0));
        saved.Add("margins.steps", tallies.Select(tally => (double)tally.Steps));
        saved.Add("margins.held", tallies.Select(tally => tally.Held));
    }

    public void Restore(SavedValues saved)
    {
        mayGrow = saved.Flag("margins.mayGrow");
        saved["margins.shifts"].CopyTo(shifts);
        for (int bound = 0; bound < tallies.Length; bound++)
        {
            bool isPressed = saved["margins.pressed"][bound] != 0;
            tallies[bound] = new Tally(isPressed, (long)saved["margins.steps"][bound], saved["margins.held"][bound]);
        }
    }

    /// <summary>Each bound's margin in its own units, or NaN if it has never been in the way, and so says nothing of the plant.</summary>
    public double[] Distances()
    {
        double[] distances = [.. shifts.Select(_ => double.NaN)];
        foreach (int bound in watched.Where(bound => tallies[bound].IsPressed || tallies[bound].Steps > 0))
        {
            int r = RowOf(bound);
            distances[bound] = Margins.Shifted(instance.Sigmas[r], shifts[bound]) * solution.BaseStd(r);
        }

        return distances;
    }

    /// <summary>Takes over the margins that another model had. The loop has tested them, and a new model's deviations have not been.</summary>
    public void Match(double[] distances)
    {
        foreach (int bound in watched)
        {
            int r = RowOf(bound);
            double sigmas = distances[bound] / solution.BaseStd(r);
            shifts[bound] = double.IsFinite(sigmas) ? Allowed(bound, Margins.ShiftTo(instance.Sigmas[r], sigmas)) : starts[bound];
        }
    }

    /// <summary>Judges the step that has just passed, by the limits that held during it.</summary>
    [MethodImpl(Hot)]
    public void Observe(IEstimator estimator)
    {
        foreach (int bound in watched)
        {
            ref readonly BoundRow row = ref layout.Rows.ItemRef(RowOf(bound));
            ref Tally tally = ref tallies[bound];
            double chance = estimator.ChanceOfBreach(row);
            bool isTelling = tally.IsPressed || chance > 0.5;
            if (!isTelling || double.IsNaN(chance))
            {
                continue;
            }

            tally.Steps++;
            tally.Held += 1 - chance;
            double change = Gain * (chance - (Aim * RiskOf(instance.Values.Of(row))));
            if (mayGrow || change < 0)
            {
                shifts[bound] = Allowed(bound, shifts[bound] + change);
            }
        }
    }

    /// <summary>A wider margin would not help a plan that cannot keep the present one, and would only wind up.</summary>
    [MethodImpl(Hot)]
    public void NotePlan()
    {
        mayGrow = solution.Status == SolveStatus.Optimal;
        foreach (int bound in watched)
        {
            tallies[bound].IsPressed = solution.Presses(bound);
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
                Distance = sigma * solution.BaseStd(r),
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
    private record struct Tally(bool IsPressed, long Steps, double Held);
}
