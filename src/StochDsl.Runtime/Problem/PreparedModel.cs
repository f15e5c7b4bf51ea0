using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem.Chaos;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Problem;

/// <summary>A model with the memory that one controller needs to take it up. Any thread may make it.</summary>
internal sealed class PreparedModel
{
    /// <param name="model">Null in a problem without a recording.</param>
    public PreparedModel(Layout layout, RecordedModel? model)
    {
        Model = model;
        Coefficients = model is LearnedModel learned ? layout.CoefficientsOf(learned) : [];
        Unknowns = model is CalibratedModel calibrated ? [.. calibrated.Weights()] : [];
        Values = new StageValues(layout);
        Moments = new PolynomialMoments(layout.Structure, Values);
    }

    public RecordedModel? Model { get; }

    public double[] Unknowns { get; }

    public double[] Coefficients { get; }

    public StageValues Values { get; }

    public PolynomialMoments Moments { get; }
}
