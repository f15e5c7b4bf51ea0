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

/// <summary>The numbers of the newest plan. They are traced out of the solver when first read, since a control step needs only its input.</summary>
internal sealed class PlanData(Instance instance, Solution solution)
{
    /// <summary>A bound is active when it is nearer than this share of its size.</summary>
    private const double Touching = 1e-6;

    private readonly Layout layout = instance.Layout;
    private readonly BoundResult[] bounds = Describe(instance.Layout);
    private readonly double[] rowMeans = new double[instance.Layout.Rows.Length], boundSizes = new double[instance.Layout.Structure.Bounds.Count];
    private readonly Lanes[] rowVariances = new Lanes[instance.Layout.Rows.Length];
    private bool pending;

    public Instance Instance => instance;

    public PlanStart Start => solution.Start;

    public SolveStatus Status { get; private set; }

    public double Cost { get; private set; } = double.NaN;

    public Table<double> Means { get; } = new(instance.Layout.SignalSlots.Length, instance.Layout.Horizon + 1);

    public Table<double> Stds { get; } = new(instance.Layout.SignalSlots.Length, instance.Layout.Horizon + 1);

    /// <summary>A row for each step and signal.</summary>
    public Table<double> Coefficients { get; } = new((instance.Layout.Horizon + 1) * instance.Layout.SignalSlots.Length, Pad(instance.Layout.Terms));

    public ReadOnlySpan<BoundResult> Bounds => Status == SolveStatus.NotSolved ? [] : bounds;

    public ReadOnlySpan<double> CoefficientsOf(int signal, int step) => Coefficients[(step * layout.SignalSlots.Length) + signal][..layout.Terms];

    /// <inheritdoc cref="Solution.NarrowestBand"/>
    public double NarrowestBand(int row) => solution.NarrowestBand(row);

    /// <summary>Takes note that the solution has a new plan.</summary>
    [MethodImpl(Inline)]
    public void Renew(SolveStatus status) => (pending, Status) = (true, status);

    /// <summary>Goes back to having no plan.</summary>
    public void Discard()
    {
        (pending, Status, Cost) = (false, SolveStatus.NotSolved, double.NaN);
        Array.Clear(Means.All);
        Array.Clear(Stds.All);
        Array.Clear(Coefficients.All);
    }

    /// <summary>Copies the newest plan out of the solution, unless that has been done.</summary>
    [MethodImpl(Hot)]
    public PlanData Trace()
    {
        if (pending)
        {
            pending = false;
            Cost = instance.Values.CostConstant;
            TakeMean(solution.TraceMean());
            rowVariances.AsSpan().Clear();
            for (int first = 0; first < layout.Terms; first += Width)
            {
                TakeTerms(solution.TraceTerms(first), first);
            }

            FindStds();
            JudgeBounds();
        }

        return this;
    }

    private static BoundResult[] Describe(Layout layout)
    {
        int[] components = [.. layout.Structure.Bounds.Select((_, bound) => layout.ComponentOf(bound))];
        return [.. layout.Rows.Select(row => new BoundResult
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
        Cost += trajectory.Cost();
        for (int signal = 0; signal < layout.SignalSlots.Length; signal++)
        {
            for (int k = 0; k <= layout.Horizon; k++)
            {
                Means[signal, k] = trajectory.Stages[k, layout.SignalSlots[signal]][0];
            }
        }

        for (int r = 0; r < rowMeans.Length; r++)
        {
            rowMeans[r] = trajectory.ValueOf(layout.Rows.ItemRef(r))[0];
        }
    }

    [MethodImpl(Hot)]
    private void TakeTerms(Trajectory trajectory, int first)
    {
        Cost += trajectory.Cost();
        ReadOnlySpan<int> slots = layout.SignalSlots.AsSpan();
        Table<double> coefficients = Coefficients;
        for (int k = trajectory.First; k <= layout.Horizon; k++)
        {
            ReadOnlySpan<Lanes> stage = trajectory.Stages[k];
            for (int signal = 0; signal < slots.Length; signal++)
            {
                stage[slots[signal]].CopyTo(coefficients[(k * slots.Length) + signal][first..]);
            }
        }

        trajectory.AddVariances(rowVariances);
    }

    [MethodImpl(Hot)]
    private void FindStds()
    {
        for (int k = 0, signals = layout.SignalSlots.Length; k <= layout.Horizon; k++)
        {
            int terms = Pad(layout.TermsAtStep[Math.Min(k + 1, layout.Horizon)]);
            for (int signal = 0; signal < signals; signal++)
            {
                ReadOnlySpan<double> row = Coefficients[(k * signals) + signal][..terms];
                Stds[signal, k] = Math.Sqrt(Dot(row, row));
            }
        }
    }

    [MethodImpl(Hot)]
    private void JudgeBounds()
    {
        Array.Clear(boundSizes);
        for (int r = 0; r < bounds.Length; r++)
        {
            ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
            BoundValues limits = instance.Values.Of(row);
            double std = Math.Sqrt(Sum(rowVariances[r]));
            bounds[r] = bounds[r] with { Mean = rowMeans[r], Std = std, Deviations = solution.SigmaOf(r, std), Lower = limits.Lower, Upper = limits.Upper, LeftOut = solution.IsLeftOut(r) || solution.IsEased(r) };
            boundSizes[row.Bound] = Max(boundSizes[row.Bound], Max(Math.Abs(rowMeans[r]), 1e-2 * Math.Abs(solution.BaseMean(r))) + (bounds[r].Deviations * std));
        }

        for (int r = 0; r < bounds.Length; r++)
        {
            ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
            double near = Touching * boundSizes[row.Bound], excess = bounds[r].Excess;
            bool verified = Status is SolveStatus.Optimal or SolveStatus.BadMeasurement && !row.Info.Soft && !solution.IsEased(r);
            bool broken = solution.IsLeftOut(r) ? !solution.KeepsLeftOut(r) : !verified && !(excess <= near / 10);
            bounds[r] = bounds[r] with { State = broken ? BoundState.Broken : excess >= -near ? BoundState.Active : BoundState.Slack };
            if (row.Info.Soft && broken && !bounds[r].LeftOut)
            {
                (double mean, double margin) = (bounds[r].Mean, bounds[r].Deviations * bounds[r].Std);
                Cost += instance.Values.Of(row).Price * (Max(mean + margin - bounds[r].Upper, 0) + Max(bounds[r].Lower - mean + margin, 0));
            }
        }
    }
}
