using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem.Chaos;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Problem;

/// <summary>A model with the memory that one controller needs to take it up. Any thread may make it.</summary>
internal sealed class PreparedModel
{
    /// <param name="model">Null in a model problem.</param>
    public PreparedModel(Layout layout, LearnedModel? model)
    {
        Model = model;
        Coefficients = model is null ? [] : layout.CoefficientsOf(model);
        Values = new StageValues(layout);
        Moments = new PolynomialMoments(layout.Structure, Values);
    }

    public LearnedModel? Model { get; }

    public double[] Coefficients { get; }

    public StageValues Values { get; }

    public PolynomialMoments Moments { get; }
}
