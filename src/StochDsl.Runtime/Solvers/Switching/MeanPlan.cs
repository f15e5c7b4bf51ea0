using System.Runtime.CompilerServices;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Switching.Programs;
using StochDsl.Runtime.Solvers.Switching.Rules;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching;

/// <summary>A plan that is given by its mean inputs.</summary>
internal sealed class MeanPlan(SwitchProblem problem, FreeFeedback feedback, Restraints restraints) : IPlanSource
{
    private readonly double[] inputs = new double[problem.Columns.Count];

    /// <summary>Takes the columns of a program's plan, each within its limits and a whole one exactly so.</summary>
    [MethodImpl(Hot)]
    public void Take(ReadOnlySpan<double> plan)
    {
        DenseProgram program = problem.Program;
        for (int column = 0; column < inputs.Length; column++)
        {
            double value = Min(Max(plan[column], program.Lower[column]), program.Upper[column]);

            // Adding zero turns -0 into 0.
            inputs[column] = (program.IsWhole[column] ? Math.Round(value) : value * problem.Means.UnitOf(column)) + 0.0;
        }
    }

    public void ReadFirstInput(Span<double> input)
    {
        for (int i = 0; i < input.Length; i++)
        {
            input[i] = restraints.IsManual(i) ? restraints.Anchors[i] : i < problem.Layout.Actuators ? inputs[problem.Columns[0, i]] : 0;
        }
    }

    public void TraceMean() => problem.Means.Responses.TraceMean(inputs);

    public void TraceTerms(int first) => feedback.Trace(first);
}
