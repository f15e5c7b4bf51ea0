using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using StochDsl.Runtime.Condensing;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.InteriorPoint;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Plans;

/// <summary>The numbers of the newest plan. They are traced out of the solver when first read, since a control step needs only its input.</summary>
internal sealed class PlanData(Instance instance, CondensedProblem problem, Arena arena)
{
    /// <summary>A bound is active when it is nearer than this share of its size.</summary>
    private const double Touching = 1e-6;

    private readonly Layout layout = instance.Layout;
    private readonly BoundResult[] bounds = Describe(instance.Layout);
    private readonly double[] rowMeans = new double[instance.Layout.Rows.Length], boundSizes = new double[instance.Layout.Structure.Bounds.Count];
    private readonly Lanes[] rowVariances = new Lanes[instance.Layout.Rows.Length];
    private IPlanSolver? pending;

    public Instance Instance => instance;

    public SolveStatus Status { get; private set; }

    public double Cost { get; private set; } = double.NaN;

    public Table<double> Means { get; } = new(instance.Layout.SignalSlots.Length, instance.Layout.Horizon + 1);

    public Table<double> Std { get; } = new(instance.Layout.SignalSlots.Length, instance.Layout.Horizon + 1);

    /// <summary>A row for each step and signal.</summary>
    public Table<double> Coefficients { get; } = new((instance.Layout.Horizon + 1) * instance.Layout.SignalSlots.Length, Pad(instance.Layout.Terms));

    public ReadOnlySpan<BoundResult> Bounds => Status == SolveStatus.NotSolved ? [] : bounds;

    public ReadOnlySpan<double> CoefficientsOf(int signal, int step) => Coefficients[(step * layout.SignalSlots.Length) + signal][..layout.Terms];

    [MethodImpl(Inline)]
    public void Renew(IPlanSolver solver, SolveStatus status) => (pending, Status) = (solver, status);

    public void Discard() => (pending, Status) = (null, SolveStatus.NotSolved);

    [MethodImpl(Hot)]
    public PlanData Traced()
    {
        if (pending is IPlanSolver solver)
        {
            pending = null;
            Cost = instance.Values.CostConstant + solver.Penalties;
            solver.TraceMean();
            TakeMean(problem.Trajectory);
            rowVariances.AsSpan().Clear();
            for (int first = 0; first < layout.Terms; first += Width)
            {
                solver.TraceTerms(first);
                TakeTerms(problem.Trajectory, first);
            }

            FindDeviations();
            JudgeBounds();

            // An app may keep the plan and drop the controller, and the solvers reach their memory by pointers alone.
            GC.KeepAlive(arena);
            GC.KeepAlive(solver);
        }

        return this;
    }

    private static BoundResult[] Describe(Layout layout)
    {
        int[] constraints = [.. layout.Structure.Bounds.Select(bound => bound.Constraint)];
        return [.. layout.Rows.Select(row => new BoundResult
        {
            Constraint = layout.Structure.Constraints[row.Info.Constraint],
            Component = row.Bound - Array.IndexOf(constraints, row.Info.Constraint),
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
                Means[signal, k] = trajectory.Stages[k, layout.SignalSlots[signal]].ToScalar();
            }
        }

        for (int r = 0; r < rowMeans.Length; r++)
        {
            rowMeans[r] = trajectory.ValueOf(layout.Rows[r]).ToScalar();
        }
    }

    [MethodImpl(Hot)]
    private void TakeTerms(Trajectory trajectory, int first)
    {
        Cost += trajectory.Cost();
        (int[] slots, Table<double> coefficients) = (layout.SignalSlots, Coefficients);
        for (int k = trajectory.First; k <= layout.Horizon; k++)
        {
            ReadOnlySpan<Lanes> stage = trajectory.Stages[k];
            for (int signal = 0; signal < slots.Length; signal++)
            {
                stage[slots[signal]].StoreUnsafe(ref coefficients[(k * slots.Length) + signal, first]);
            }
        }

        for (int r = layout.FirstRows[trajectory.First]; r < rowVariances.Length; r++)
        {
            Lanes value = trajectory.ValueOf(layout.Rows[r]);
            rowVariances[r] = MulAdd(value, value, rowVariances[r]);
        }
    }

    [MethodImpl(Hot)]
    private void FindDeviations()
    {
        for (int k = 0, signals = layout.SignalSlots.Length; k <= layout.Horizon; k++)
        {
            int terms = Pad(layout.TermsAtStep[Math.Min(k + 1, layout.Horizon)]);
            for (int signal = 0; signal < signals; signal++)
            {
                ReadOnlySpan<double> row = Coefficients[(k * signals) + signal][..terms];
                Std[signal, k] = Math.Sqrt(Dot(row, row));
            }
        }
    }

    [MethodImpl(Hot)]
    private void JudgeBounds()
    {
        Array.Clear(boundSizes);
        for (int r = 0; r < bounds.Length; r++)
        {
            ref readonly BoundRow row = ref layout.Rows[r];
            BoundValues limits = instance.Values.Of(row);
            double std = Math.Sqrt(Sum(rowVariances[r]));
            bounds[r] = bounds[r] with { Mean = rowMeans[r], Std = std, Deviations = instance.Deviations[r], Lower = limits.Lower, Upper = limits.Upper, LeftOut = instance.LeftOut[r] };
            boundSizes[row.Bound] = Max(boundSizes[row.Bound], Max(Math.Abs(rowMeans[r]), 1e-2 * Math.Abs(problem.Base.Means[r])) + (instance.Deviations[r] * std));
        }

        for (int r = 0; r < bounds.Length; r++)
        {
            ref readonly BoundRow row = ref layout.Rows[r];
            double near = Touching * boundSizes[row.Bound], excess = bounds[r].Excess;
            bool verified = Status is SolveStatus.Optimal or SolveStatus.BadMeasurement && !row.Info.Soft;
            bool broken = instance.LeftOut[r] ? !problem.BaseKeeps(r) : !verified && !(excess <= near / 10);
            bounds[r] = bounds[r] with { State = broken ? BoundState.Broken : excess >= -near ? BoundState.Active : BoundState.Slack };
            if (row.Info.Soft && broken && !instance.LeftOut[r])
            {
                (double mean, double margin) = (bounds[r].Mean, bounds[r].Deviations * bounds[r].Std);
                Cost += instance.Values.Of(row).Price * (Max(mean + margin - bounds[r].Upper, 0) + Max(bounds[r].Lower - mean + margin, 0));
            }
        }
    }
}
