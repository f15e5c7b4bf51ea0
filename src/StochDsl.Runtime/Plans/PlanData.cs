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

    /// <summary>The rows of the constraints as written, without those that stand for kinks of the cost.</summary>
    private readonly int[] shownRows = [.. ShownRows(instance.Layout)];
    private readonly BoundResult[] bounds = Describe(instance.Layout);
    private readonly double[] rowMeans = new double[instance.Layout.Rows.Length], boundSizes = new double[instance.Layout.Structure.Bounds.Count];
    private readonly double[] rowStds = new double[instance.Layout.Rows.Length], rowSigmas = new double[instance.Layout.Rows.Length];
    private readonly Lanes[] rowVariances = new Lanes[instance.Layout.Rows.Length];
    private readonly TrueTerms? trueTerms = instance.Layout.IsFiltered ? new TrueTerms(instance) : null;
    private bool pending;

    public Instance Instance => instance;

    public PlanStart Start => solution.Start;

    public SolveStatus Status { get; private set; }

    public double Cost { get; private set; } = double.NaN;

    public Table<double> Means { get; } = new(instance.Layout.Declared, instance.Layout.Horizon + 1);

    public Table<double> Stds { get; } = new(instance.Layout.Declared, instance.Layout.Horizon + 1);

    /// <summary>A row for each step and signal, on the solver's terms.</summary>
    private Table<double> Coefficients { get; } = new((instance.Layout.Horizon + 1) * instance.Layout.Declared, Pad(instance.Layout.Terms));

    public ReadOnlySpan<BoundResult> Bounds => Status == SolveStatus.NotSolved ? [] : bounds;

    public ReadOnlySpan<double> CoefficientsOf(int signal, int step) =>
        trueTerms is null ? Coefficients[(step * layout.Declared) + signal][..layout.Terms] : trueTerms.Coefficients[(step * layout.Declared) + signal];

    /// <inheritdoc cref="Solution.NarrowestBand"/>
    public double NarrowestBand(int bound) => solution.NarrowestBand(shownRows[bound]);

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
        Array.Clear(trueTerms?.Coefficients.All ?? []);
    }

    /// <summary>Copies the newest plan out of the solution, unless that has been done.</summary>
    [MethodImpl(Hot)]
    public PlanData Trace()
    {
        if (pending)
        {
            pending = false;
            Cost = instance.Values.CostConstant + (Start.Outlook?.Cost ?? 0);
            TakeMean(solution.TraceMean());
            rowVariances.AsSpan().Clear();
            for (int first = 0; first < layout.Terms; first += Width)
            {
                TakeTerms(solution.TraceTerms(first), first);
            }

            trueTerms?.Find(Start.Outlook!.Start, Coefficients);
            FindStds();
            JudgeBounds();
        }

        return this;
    }

    private static IEnumerable<int> ShownRows(Layout layout) => Enumerable.Range(0, layout.Rows.Length).Where(r => !layout.IsOfCost(layout.Rows[r].Bound));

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
        Cost += trajectory.Cost();
        for (int signal = 0; signal < layout.Declared; signal++)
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
        ReadOnlySpan<int> slots = layout.SignalSlots.AsSpan()[..layout.Declared];
        ReadOnlySpan<Lanes> stages = trajectory.Stages.All;
        Span<Lanes> coefficients = AsLanes(Coefficients.All);
        int row = Coefficients.Columns / Width, at = (trajectory.First * slots.Length * row) + (first / Width);
        for (int width = layout.Width, stage = trajectory.First * width; stage < stages.Length; stage += width)
        {
            foreach (int slot in slots)
            {
                (coefficients[at], at) = (stages[stage + slot], at + row);
            }
        }

        trajectory.AddVariances(rowVariances);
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
    private void JudgeBounds()
    {
        Array.Clear(boundSizes);
        foreach (int r in shownRows)
        {
            double std = rowStds[r] = Math.Sqrt(Sum(rowVariances[r]) + Start.HiddenVariances[r]), sigma = rowSigmas[r] = solution.SigmaOf(r, std);
            ref double size = ref boundSizes[layout.Rows.ItemRef(r).Bound];
            size = Max(size, Max(Math.Abs(rowMeans[r]), 1e-2 * Math.Abs(solution.BaseMean(r))) + (sigma * std));
        }

        bool isOptimal = Status is SolveStatus.Optimal or SolveStatus.BadMeasurement;
        for (int i = 0; i < bounds.Length; i++)
        {
            int r = shownRows[i];
            ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
            ref readonly BoundValues limits = ref instance.Values.Of(row);
            (double mean, double margin, bool isLeftOut, bool isEased) = (rowMeans[r], rowSigmas[r] * rowStds[r], solution.IsLeftOut(r), solution.IsEased(r));
            double above = mean - limits.Upper + margin, below = limits.Lower - mean + margin, excess = Math.Max(above, below), near = Touching * boundSizes[row.Bound];
            bool broken = isLeftOut ? !solution.KeepsLeftOut(r) : (!isOptimal || row.Info.Soft || isEased) && !(excess <= near / 10);
            BoundState state = broken ? BoundState.Broken : excess >= -near ? BoundState.Active : BoundState.Slack;
            bounds[i] = bounds[i] with { Mean = mean, Std = rowStds[r], Deviations = rowSigmas[r], Lower = limits.Lower, Upper = limits.Upper, LeftOut = isLeftOut || isEased, State = state };
            if (broken && row.Info.Soft && !isLeftOut && !isEased)
            {
                Cost += limits.Price * (Max(above, 0) + Max(below, 0));
            }
        }
    }
}
