using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Plans;

/// <summary>
/// The numbers of the newest plan. A control step needs only its input, so they are traced out of the solver when first read,
/// or when the plan is detached from a problem that is about to change.
/// </summary>
internal sealed class PlanData(Instance instance, Solution solution)
{
    /// <summary>A bound is active when it is nearer than this share of its size.</summary>
    private const double Touching = 1e-6;

    /// <summary>A bound's size is at least this share of its base plan's mean, whose rounding it inherits.</summary>
    private const double BaseShare = 1e-2;

    private readonly Layout layout = instance.Layout;

    /// <summary>The rows of the constraints as written, without the either-ors and those that define hidden inputs.</summary>
    private readonly int[] shownRows = [.. ShownRows(instance.Layout)];
    private readonly BoundResult[] bounds = Describe(instance.Layout);
    private readonly double[] boundSizes = new double[instance.Layout.Structure.Bounds.Count];
    private readonly RowMoments moments = new(instance.Layout);
    private readonly TrueTerms? trueTerms = instance.Layout.IsFiltered ? new TrueTerms(instance) : null;
    private Detached? detached;
    private Source source;

    /// <summary>Where the plan's numbers are.</summary>
    private enum Source { Nowhere, Solver, Traced }

    /// <summary>The one that the plan was made for.</summary>
    public Instance Instance => Start.Instance;

    public PlanStart Start => detached?.Start ?? solution.Start;

    public SolveStatus Status { get; private set; }

    public double Cost { get; private set; } = double.NaN;

    /// <inheritdoc cref="Plan.Gap"/>
    public double Gap { get; private set; } = double.NaN;

    public Table<double> Means { get; } = new(instance.Layout.Declared, instance.Layout.Horizon + 1);

    public Table<double> Stds { get; } = new(instance.Layout.Declared, instance.Layout.Horizon + 1);

    /// <summary>A row for each step and signal, on the solver's terms.</summary>
    private Table<double> Coefficients { get; } = new((instance.Layout.Horizon + 1) * instance.Layout.Declared, Pad(instance.Layout.Terms));

    public ReadOnlySpan<BoundResult> Bounds => Status == SolveStatus.NotSolved ? [] : bounds;

    public ReadOnlySpan<double> CoefficientsOf(int signal, int step) =>
        trueTerms is null ? Coefficients[(step * layout.Declared) + signal][..layout.Terms] : trueTerms.Coefficients[(step * layout.Declared) + signal];

    /// <inheritdoc cref="Solution.NarrowestBand"/>
    public double NarrowestBand(int bound) => detached?.NarrowestBands[bound] ?? solution.NarrowestBand(shownRows[bound]);

    /// <summary>Takes note that a new plan is about to replace this one, which then needs no saving.</summary>
    [MethodImpl(Inline)]
    public void Expire()
    {
        source = Source.Nowhere;
        detached = null;
    }

    /// <summary>Takes note that the solution has a new plan.</summary>
    [MethodImpl(Inline)]
    public void Renew(SolveStatus status)
    {
        source = Source.Solver;
        Status = status;
    }

    /// <summary>Copies all that the plan still shares with the solver and the instance.</summary>
    public void Detach()
    {
        if (source != Source.Nowhere && detached is null)
        {
            Trace();
            detached = new Detached(solution.Start.Copy(), Array.ConvertAll(shownRows, solution.NarrowestBand));
        }
    }

    /// <summary>Goes back to having no plan.</summary>
    public void Discard()
    {
        Expire();
        Status = SolveStatus.NotSolved;
        Cost = double.NaN;
        Gap = double.NaN;
        Array.Clear(Means.All);
        Array.Clear(Stds.All);
        Array.Clear(Coefficients.All);
        Array.Clear(trueTerms?.Coefficients.All ?? []);
    }

    /// <summary>Copies the newest plan out of the solution, unless that has been done.</summary>
    [MethodImpl(Hot)]
    public PlanData Trace()
    {
        if (source != Source.Solver)
        {
            return this;
        }

        source = Source.Traced;
        TakeMean(solution.TraceMean());
        for (int first = 0; first < layout.Terms; first += Width)
        {
            TakeTerms(solution.TraceTerms(first), first);
        }

        trueTerms?.Find(Start.Prediction!.Start, Coefficients);
        FindStds();
        MeasureBounds();
        double prices = JudgeBounds();
        Cost = instance.Values.CostConstant + (Start.Prediction?.Cost ?? 0) + moments.Cost + prices;
        Gap = solution.GapAt(Cost);

        return this;
    }

    private static IEnumerable<int> ShownRows(Layout layout) =>
        Enumerable.Range(0, layout.Rows.Length).Where(r => layout.IsDeclared(layout.Rows[r].Bound));

    private static BoundResult[] Describe(Layout layout)
    {
        int[] components = [.. layout.Structure.Bounds.Select((_, bound) => layout.ComponentOf(bound))];
        return [.. ShownRows(layout).Select(r => layout.Rows[r]).Select(row => new BoundResult
        {
            Constraint = layout.Structure.Constraints[row.Info.Constraint],
            Component = components[row.Bound],
            ConstraintIndex = row.Info.Constraint,
            Step = row.Step,
        })];
    }

    [MethodImpl(Hot)]
    private void TakeMean(Trajectory trajectory)
    {
        moments.TakeMean(trajectory, Start);
        for (int signal = 0; signal < layout.Declared; signal++)
        {
            for (int k = 0; k <= layout.Horizon; k++)
            {
                Means[signal, k] = trajectory.Stages[k, layout.SignalSlots[signal]][0];
            }
        }

        foreach ((int input, _) in layout.Switches.Ranges)
        {
            if (layout.Switches.IsWhole(input) && !Start.Restraints.IsManual(input))
            {
                RoundOff(Means[layout.Slots[layout.States + input].Signal]);
            }
        }
    }

    /// <summary>A solver of whole plans leaves a whole input a rounding error off. Adding zero turns -0 into 0.</summary>
    private static void RoundOff(Span<double> values)
    {
        foreach (ref double value in values)
        {
            value = Math.Round(value) + 0.0;
        }
    }

    [MethodImpl(Hot)]
    private void TakeTerms(Trajectory trajectory, int first)
    {
        moments.AddTerms(trajectory);
        ReadOnlySpan<int> slots = layout.SignalSlots.AsSpan()[..layout.Declared];
        ReadOnlySpan<Lanes> stages = trajectory.Stages.All;
        Span<Lanes> coefficients = AsLanes(Coefficients.All);
        int row = Coefficients.Columns / Width, at = (trajectory.First * slots.Length * row) + (first / Width);
        for (int width = layout.Width, stage = trajectory.First * width; stage < stages.Length; stage += width)
        {
            foreach (int slot in slots)
            {
                coefficients[at] = stages[stage + slot];
                at += row;
            }
        }
    }

    [MethodImpl(Hot)]
    private void FindStds()
    {
        for (int k = 0, signals = layout.Declared; k <= layout.Horizon; k++)
        {
            int terms = Pad(layout.TermsAtStep[Math.Min(k + 1, layout.Horizon)]);
            for (int signal = 0; signal < signals; signal++)
            {
                ReadOnlySpan<double> row = trueTerms is null ? Coefficients[(k * signals) + signal][..terms] : CoefficientsOf(signal, k);
                Stds[signal, k] = Math.Sqrt(Dot(row, row));
            }
        }
    }

    [MethodImpl(Hot)]
    private void MeasureBounds()
    {
        Array.Clear(boundSizes);
        for (int i = 0; i < bounds.Length; i++)
        {
            int r = shownRows[i];
            ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
            ref readonly BoundValues declared = ref instance.Values.Of(row);
            double std = moments.Std(r);
            bounds[i] = bounds[i] with
            {
                Mean = moments.Mean(r),
                Std = std,
                Deviations = solution.SigmaOf(r, std),
                Lower = declared.Lower,
                Upper = declared.Upper,
                LeftOut = solution.IsLeftOut(r) || solution.IsEased(r),
            };
            double size = Max(Math.Abs(bounds[i].Mean), BaseShare * Math.Abs(solution.BaseMean(r))) + (bounds[i].Deviations * std);
            boundSizes[row.Bound] = Max(boundSizes[row.Bound], size);
        }
    }

    /// <returns>The price of the soft bounds that are broken.</returns>
    [MethodImpl(Hot)]
    private double JudgeBounds()
    {
        bool isOptimal = Status is SolveStatus.Optimal or SolveStatus.Feasible or SolveStatus.BadMeasurement;
        double prices = 0;
        for (int i = 0; i < bounds.Length; i++)
        {
            int r = shownRows[i];
            ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
            ref BoundResult bound = ref bounds[i];
            double excess = bound.Excess;
            double near = Touching * boundSizes[row.Bound];
            bool mayBeBroken = !isOptimal || solution.MayBreak(r) || bound.LeftOut;
            bool isBroken = solution.IsLeftOut(r) ? !solution.KeepsLeftOut(r) : mayBeBroken && !(excess <= near / 10);
            bound = bound with { State = isBroken ? BoundState.Broken : excess >= -near ? BoundState.Active : BoundState.Slack };
            if (isBroken && row.Info.Soft && !bound.LeftOut)
            {
                RowLimit declared = RowLimit.Declared(instance, r);
                prices += declared.Price * declared.Breach(bound.Mean, bound.Deviations * bound.Std);
            }
        }

        return prices;
    }

    private sealed record Detached(PlanStart Start, double[] NarrowestBands);
}
