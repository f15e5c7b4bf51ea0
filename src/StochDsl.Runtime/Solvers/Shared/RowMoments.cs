using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Shared;

/// <summary>The mean and the standard deviation of each row under a plan, and the plan's cost, gathered from its traces.</summary>
internal sealed class RowMoments(Layout layout)
{
    private readonly double[] means = new double[layout.Rows.Length];
    private readonly Lanes[] variances = new Lanes[layout.Rows.Length];

    /// <summary>Without the problem's constants and the prices of rows.</summary>
    public double Cost { get; private set; }

    public double Mean(int row) => means[row];

    public double Std(int row) => Math.Sqrt(Sum(variances[row]));

    /// <summary>Those of a whole plan.</summary>
    [MethodImpl(Hot)]
    public void Measure(IPlanSource plan, Trajectory trace, PlanStart start)
    {
        plan.TraceMean();
        TakeMean(trace, start);
        for (int first = 0; first < layout.Terms; first += Width)
        {
            plan.TraceTerms(first);
            AddTerms(trace);
        }
    }

    /// <summary>Starts anew from the trace of a mean.</summary>
    [MethodImpl(Hot)]
    public void TakeMean(Trajectory trace, PlanStart start)
    {
        Cost = trace.Cost();
        ReadOnlySpan<double> hidden = start.HiddenVariances;
        for (int r = 0; r < means.Length; r++)
        {
            means[r] = trace.ValueOf(layout.Rows.ItemRef(r))[0];
            variances[r] = First(hidden[r]);
        }
    }

    [MethodImpl(Inline)]
    public void AddTerms(Trajectory trace)
    {
        Cost += trace.Cost();
        trace.AddVariances(variances);
    }
}
