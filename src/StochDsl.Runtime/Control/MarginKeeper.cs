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

    private readonly Instance instance;
    private readonly Layout layout;
    private readonly Solution solution;
    private readonly int[] watched;
    private readonly double[] starts, shifts;
    private readonly (bool Pressed, long Steps, double Held)[] tallies;
    private readonly BoundMargin[] margins;
    private bool mayGrow;

    public MarginKeeper(Instance instance, Solution solution)
    {
        (this.instance, layout, this.solution) = (instance, instance.Layout, solution);
        IReadOnlyList<BoundInfo> bounds = layout.Structure.Bounds;
        watched = [.. Enumerable.Range(0, bounds.Count).Where(bound => bounds[bound].Margin != Margin.None && !layout.RowsOf[bound].IsEmpty)];
        (starts, shifts, tallies) = (new double[bounds.Count], new double[bounds.Count], new (bool, long, double)[bounds.Count]);
        margins = [.. watched.Select(bound => new BoundMargin
        {
            Constraint = layout.Structure.Constraints[bounds[bound].Constraint],
            Component = layout.ComponentOf(bound),
        })];
    }

    /// <summary>For each bound, how far the disturbance's own quantile lies from the Gaussian one.</summary>
    public ReadOnlySpan<double> Starts => starts;

    /// <summary>The same as it has moved since.</summary>
    public ReadOnlySpan<double> Shifts => shifts;

    /// <summary>What was learned of a margin belongs to the model whose errors it covered.</summary>
    public void ModelChanged()
    {
        int[] adaptive = [.. watched.Where(bound => Adapts(RowOf(bound)) && !layout.IsFiltered)];
        Random random = new(1);
        double[][] draws = [.. Enumerable.Range(0, adaptive.Length > 0 ? Draws : 0).Select(_ => Sampler.DrawTerms(instance, instance.Expansion, random, layout.TermsAtStep[1])[layout.InitialTerms..])];
        foreach (int bound in adaptive)
        {
            starts[bound] = StartOf(bound, draws);
        }

        Reset();
    }

    public void Reset()
    {
        starts.CopyTo(shifts, 0);
        Array.Clear(tallies);
    }

    public void Keep(Memory memory)
    {
        mayGrow = memory.Keep("margins.mayGrow", mayGrow);
        memory.Keep("margins.shifts", shifts);
        memory.Keep("margins.pressed", tallies, tally => tally.Pressed ? 1 : 0, (tally, pressed) => tally with { Pressed = pressed != 0 });
        memory.Keep("margins.steps", tallies, tally => tally.Steps, (tally, steps) => tally with { Steps = (long)steps });
        memory.Keep("margins.held", tallies, tally => tally.Held, (tally, held) => tally with { Held = held });
    }

    /// <summary>Each bound's margin in its own units, or NaN if it has never been in the way, and so says nothing of the plant.</summary>
    public double[] Distances() => [.. shifts.Select((shift, bound) => watched.Contains(bound) && (tallies[bound].Pressed || tallies[bound].Steps > 0)
        ? Margins.Shifted(instance.Sigmas[RowOf(bound)], shift) * solution.BaseStd(RowOf(bound)) : double.NaN)];

    /// <summary>Takes over the margins that another model had. The loop has tested them, and a new model's deviations have not been.</summary>
    public void Match(double[] distances)
    {
        foreach (int bound in watched)
        {
            (int r, double sigmas) = (RowOf(bound), distances[bound] / solution.BaseStd(RowOf(bound)));
            shifts[bound] = double.IsFinite(sigmas) ? Allowed(bound, Margins.ShiftTo(instance.Sigmas[r], sigmas)) : starts[bound];
        }
    }

    /// <summary>Judges the step that has just passed, by the limits that held during it.</summary>
    [MethodImpl(Hot)]
    public void Observe(IEstimator estimator)
    {
        foreach (int bound in watched)
        {
            int r = RowOf(bound);
            ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
            ref readonly BoundValues limits = ref instance.Values.Of(row);
            double chance = estimator.ChanceOfBreach(row);
            bool broken = chance > 0.5;
            ref var tally = ref tallies[bound];
            if ((tally.Pressed || broken) && !double.IsNaN(chance))
            {
                (tally.Steps, tally.Held) = (tally.Steps + 1, tally.Held + 1 - chance);
                double change = Gain * (chance - (Aim * RiskOf(limits)));
                shifts[bound] = mayGrow || change < 0 ? Allowed(bound, shifts[bound] + change) : shifts[bound];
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
            tallies[bound].Pressed = solution.Presses(bound);
        }
    }

    public ReadOnlySpan<BoundMargin> Describe()
    {
        for (int i = 0; i < margins.Length; i++)
        {
            (int bound, int r) = (watched[i], RowOf(watched[i]));
            double sigma = Margins.Shifted(instance.Sigmas[r], shifts[bound]);
            margins[i] = margins[i] with
            {
                PromisedRate = 1 - RiskOf(instance.Values.Of(layout.Rows[r])),
                PressedSteps = tallies[bound].Steps,
                ObservedRate = tallies[bound].Held / tallies[bound].Steps,
                EnforcedFrom = solution.FirstFirm(bound) < 0 ? null : layout.Rows[r].Step,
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
        : Math.Clamp(shift, 0, solution.IsGuarded(bound) ? MostShift : 0);

    /// <summary>The row whose limits the closed loop ends up keeping.</summary>
    [MethodImpl(Inline)]
    private int RowOf(int bound) => solution.FirstFirm(bound) is >= 0 and int firm ? firm : layout.RowsOf[bound][0];

    /// <summary>An applied input never breaks its limits, so its record says nothing of its margin.</summary>
    [MethodImpl(Inline)]
    private bool Adapts(int row) => layout.Rows.ItemRef(row) is { Info.Margin: Margin.Adaptive, Firmness: Firmness.Output };

    private double StartOf(int bound, double[][] draws)
    {
        int r = RowOf(bound);
        BoundValues limits = instance.Values.Of(layout.Rows[r]);
        if (layout.RowsOf[bound].Select(solution.FirstDisturbance).FirstOrDefault(effect => Vectors.Norm(effect) > 0) is not double[] direction)
        {
            return 0;
        }

        double[] outcomes = [.. draws.Select(draw => Vectors.Dot(direction, draw) / Vectors.Norm(direction))];
        double above = layout.Rows[r].Info.Sides.HasFlag(Sides.Upper) ? outcomes.Quantile(1 - limits.Risk) : 0;
        double below = layout.Rows[r].Info.Sides.HasFlag(Sides.Lower) ? -outcomes.Quantile(limits.Risk) : 0;

        // Too few outcomes lie in a far tail to show that it is lighter than a Gaussian one.
        int independent = layout.Structure.Residuals.Count > 0 ? Math.Min(instance.Model!.DrawRows, Draws) : Draws;
        double shift = Math.Max(above, below) - instance.Sigmas[r];
        return !double.IsFinite(shift) ? 0 : limits.Risk * independent < 10 ? Math.Max(shift, 0) : shift;
    }
}
