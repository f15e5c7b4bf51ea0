using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Nonlinear;

/// <summary>
/// The equations of a learned model with curves: φ(y) = Σ factor · φ(regressor) + constant + disturbance + bias.
/// Their slopes have the pattern of the linear model, so the stage vector holds the signals as they are.
/// </summary>
internal sealed class LearnedCurves(Layout layout, StageDynamics dynamics) : ICurvedEquations
{
    private readonly Curve?[] ofSlots = new Curve?[layout.Width];
    private readonly double[] constants = new double[layout.Defined];

    public bool AreAffine { get; private set; }

    /// <summary>Takes up a model, and allocates nothing.</summary>
    public void Follow(LearnedModel model)
    {
        AreAffine = !model.HasCurves;
        model.Constants.CopyTo(constants);
        for (int slot = 0; slot < ofSlots.Length; slot++)
        {
            ofSlots[slot] = layout.RecordedSignal(slot) is >= 0 and int signal ? model.CurveOf(signal) : null;
        }
    }

    /// <summary>A slot's value as the linear part of the model has it.</summary>
    [MethodImpl(Inline)]
    public double Straighten(int slot, double value) => ofSlots[slot]?.ValueAt(value) ?? value;

    [MethodImpl(Inline)]
    public double SlopeOf(int slot, double value) => ofSlots[slot]?.SlopeAt(value) ?? 1;

    [MethodImpl(Hot)]
    public Accuracy Evaluate(int step, Span<double> stage, ReadOnlySpan<double> outputBiases, Span<double> factors)
    {
        Pattern pattern = layout.Structure.Equalities;
        ReadOnlySpan<double> learned = dynamics.LearnedFactors;
        for (int row = 0; row < constants.Length; row++)
        {
            double sum = constants[row] + (outputBiases.IsEmpty ? 0 : outputBiases[row]);
            for (int p = pattern.Starts[row]; p < pattern.Starts[row + 1]; p++)
            {
                int slot = pattern.Indices[p];
                sum += learned[p] == 0 ? 0 : learned[p] * Straighten(slot, stage[slot]);
                factors[p] = learned[p] == 0 ? 0 : learned[p] * SlopeOf(slot, stage[slot]);
            }

            int target = layout.FirstDefined + row;
            stage[target] = ofSlots[target]?.SignalAt(sum) ?? sum;
            double slope = 1 / SlopeOf(target, stage[target]);
            foreach (ref double factor in factors[pattern.Starts[row]..pattern.Starts[row + 1]])
            {
                factor *= slope;
            }
        }

        return Accuracy.Met;
    }
}
