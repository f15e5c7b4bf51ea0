using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Nonlinear;

/// <summary>Linearises the dynamics along a course, whose defined slots get their true values.</summary>
internal sealed class Tangents(Layout layout, StageDynamics dynamics)
{
    private readonly double[] outputBiases = new double[layout.OutputBiases];
    private readonly double[] errors = new double[layout.States], expected = new double[layout.Width];

    /// <summary>That of the worst step, the last time.</summary>
    public Accuracy Accuracy { get; private set; }

    /// <summary>Takes up the biases of an estimate's mean.</summary>
    public void StartAt(ReadOnlySpan<double> mean) => layout.OutputBiasesIn(mean).CopyTo(outputBiases);

    /// <summary>
    /// Corrects a course on the way, so that it has no more gaps than the old linearisation expected of it:
    /// each state takes on the errors before it, and the inputs answer them.
    /// </summary>
    /// <param name="gains">A row for each step and input, on the state.</param>
    [MethodImpl(Hot)]
    public void TakeAlong(Course course, ReadOnlyTable<double> gains, InputLimits limits)
    {
        Accuracy = Accuracy.Met;
        Array.Clear(errors);
        for (int k = 0; k <= layout.Horizon; k++)
        {
            Span<double> stage = course[k];
            stage.CopyTo(expected);
            Vectors.Add(1, errors, stage[..layout.States]);
            for (int i = 0; i < layout.Inputs && k < layout.Horizon; i++)
            {
                double answered = stage[layout.States + i] + Dot(gains[(k * layout.Inputs) + i], errors);
                stage[layout.States + i] = i < layout.Actuators ? Max(Min(answered, limits.Highest[k, i]), limits.Lowest[k, i]) : answered;
            }

            Take(k, stage);
            for (int slot = 0; slot < errors.Length; slot++)
            {
                errors[slot] = stage[layout.NextState[slot]] - expected[layout.NextState[slot]];
            }
        }
    }

    /// <param name="firstChained">From this step on, each state is set to what the step before leads to.</param>
    [MethodImpl(Hot)]
    public void TakeAt(Course course, int firstChained = int.MaxValue)
    {
        Accuracy = Accuracy.Met;
        for (int k = 0; k <= layout.Horizon; k++)
        {
            for (int slot = 0; k >= firstChained && slot < layout.States; slot++)
            {
                course[k, slot] = course[k - 1, layout.NextState[slot]];
            }

            Take(k, course[k]);
        }
    }

    [MethodImpl(Inline)]
    private void Take(int step, Span<double> stage)
    {
        Accuracy own = dynamics.Linearise(step, stage, outputBiases);
        Accuracy = own > Accuracy ? own : Accuracy;
    }
}
