using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>Runs the dynamics on given inputs, one stage vector at a time.</summary>
internal sealed class OpenLoop(Layout layout, StageValues values)
{
    private readonly double[] noConstants = new double[layout.Defined], next = new double[layout.States];

    private readonly double[] slopes = new double[layout.IsNonlinear ? layout.Structure.Equalities.Count : 0];

    public double[] Stage { get; } = new double[layout.Width];

    public Span<double> Inputs => Stage.AsSpan(layout.States, layout.Inputs);

    /// <summary>Finds the defined slots. A response follows the tangent of a nonlinear problem, and all else its true equations.</summary>
    /// <param name="constants">Empty for a response, which has none.</param>
    [MethodImpl(Hot)]
    public void Define(int step, ReadOnlySpan<double> constants, ReadOnlySpan<double> outputBiases)
    {
        if (slopes.Length > 0 && !constants.IsEmpty && DefineTruly(step, outputBiases))
        {
            return;
        }

        layout.Formulation.Predict(values.Dynamics.FactorsAt(step), constants.IsEmpty ? noConstants : constants, Stage);
        for (int i = 0; i < outputBiases.Length; i++)
        {
            Stage[layout.FirstDefined + i] += outputBiases[i];
        }
    }

    /// <summary>Finds the whole stage vector of step 0 from an estimate's mean.</summary>
    /// <param name="disturbances">Their declared means.</param>
    [MethodImpl(Hot)]
    public void Load(ReadOnlySpan<double> mean, ReadOnlySpan<double> inputs, ReadOnlySpan<double> disturbances)
    {
        mean[..layout.States].CopyTo(Stage);
        inputs.CopyTo(Inputs);
        for (int i = 0; i < disturbances.Length; i++)
        {
            Stage[layout.FirstDisturbance + i] = disturbances[i] + layout.DisturbanceBiasIn(mean, 0, i);
        }

        Define(0, values.Dynamics.Constants[0], layout.OutputBiasesIn(mean));
    }

    /// <summary>Moves the state on by a step. Inputs and disturbances stay.</summary>
    [MethodImpl(Hot)]
    public void Advance()
    {
        ReadOnlySpan<int> from = layout.NextState.AsSpan();
        for (int slot = 0; slot < next.Length; slot++)
        {
            next[slot] = Stage[from[slot]];
        }

        next.CopyTo(Stage, 0);
    }

    /// <summary>
    /// Goes through the steps after an input was raised by 1 from rest and held. At each, <see cref="Stage"/> has the response.
    /// </summary>
    public ResponseSteps StepResponse(int input, int steps)
    {
        Array.Clear(Stage);
        Inputs[input] = 1;
        return new ResponseSteps(this, steps);
    }

    /// <returns>Whether the equations have a value there.</returns>
    private bool DefineTruly(int step, ReadOnlySpan<double> outputBiases)
    {
        values.Dynamics.FactorsAt(step).CopyTo(slopes);
        values.Dynamics.Curves!.Evaluate(step, Stage, outputBiases, slopes);
        return Magnitude.AreUsable(Stage.AsSpan(layout.FirstDefined));
    }

    /// <summary>What <c>foreach</c> needs, without allocating.</summary>
    public struct ResponseSteps(OpenLoop open, int steps)
    {
        public int Current { get; private set; } = -1;

        public readonly ResponseSteps GetEnumerator() => this;

        public bool MoveNext()
        {
            if (Current + 1 == steps)
            {
                return false;
            }

            if (Current >= 0)
            {
                open.Advance();
            }

            Current++;
            open.Define(Current, [], []);
            return true;
        }
    }
}
