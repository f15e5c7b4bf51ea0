using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Nonlinear;

/// <summary>The equations of a <c>model</c>, as generated code evaluates them under the params of some values.</summary>
internal sealed class CompiledEquations : ICurvedEquations
{
    private readonly Layout layout;
    private readonly StageDynamics dynamics;
    private readonly Pattern pattern;
    private readonly FlowIntegrator? integrator;
    private readonly int[] integrated;

    /// <summary>For each entry of an integrated row, the flow's column, or -1 for a drift that adds to the result.</summary>
    private readonly int[] columns;

    private readonly bool hasOtherRows;

    /// <summary>Whether one of the other rows reads the flow's result, and so must be found after it.</summary>
    private readonly bool readsFlow;

    public CompiledEquations(Layout layout, StageDynamics dynamics)
    {
        this.layout = layout;
        this.dynamics = dynamics;
        pattern = layout.Structure.Equalities;
        FlowInfo? flow = layout.Structure.Nonlinear!.Flow;
        integrator = flow is null ? null : new FlowIntegrator(layout.Formulation, flow);
        integrated = [.. flow?.Rows ?? []];
        int[] read = [.. flow?.Columns ?? []];
        columns = Array.ConvertAll(pattern.Indices, slot => Array.IndexOf(read, slot));
        hasOtherRows = integrated.Length < layout.Defined;
        readsFlow = pattern.Indices.Any(slot => integrated.Contains(slot - layout.FirstDefined));
    }

    public bool AreAffine => false;

    [MethodImpl(Hot)]
    public Accuracy Evaluate(int step, Span<double> stage, ReadOnlySpan<double> outputBiases, Span<double> factors)
    {
        ReadOnlySpan<double> paramValues = dynamics.ParamValues;
        if (hasOtherRows)
        {
            layout.Formulation.Define(paramValues, step, dynamics.Sizes, dynamics.Constants[step], factors, stage);
        }

        // No step follows the last.
        if (integrator is null || step == layout.Horizon)
        {
            return Accuracy.Met;
        }

        Accuracy accuracy = integrator.Run(paramValues, step, stage, dynamics.Sizes);
        for (int signal = 0; signal < integrated.Length; signal++)
        {
            TakeEnd(integrated[signal], integrator.EndOf(signal), stage, factors);
        }

        if (readsFlow)
        {
            layout.Formulation.Define(paramValues, step, dynamics.Sizes, dynamics.Constants[step], factors, stage);
        }

        return accuracy;
    }

    [MethodImpl(Inline)]
    private void TakeEnd(int row, Vec end, Span<double> stage, Span<double> factors)
    {
        double value = end[0];
        for (int p = pattern.Starts[row]; p < pattern.Starts[row + 1]; p++)
        {
            if (columns[p] >= 0)
            {
                factors[p] = end[1 + columns[p]];
            }
            else
            {
                factors[p] = 1;
                value += stage[pattern.Indices[p]];
            }
        }

        stage[layout.FirstDefined + row] = value;
    }
}
