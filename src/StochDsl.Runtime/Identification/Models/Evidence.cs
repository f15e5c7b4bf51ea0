using System.Collections.Immutable;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>A model with the evidence for it, as a learner hands it on. A controller keeps the model alone.</summary>
internal sealed record FittedModel(LearnedModel Model, Evidence Evidence);

/// <summary>The same kind of model fitted without some rows.</summary>
/// <param name="DisturbanceFactor">As in <see cref="LearnedModel"/>.</param>
/// <param name="Rows">Those that were left out, ascending.</param>
internal sealed record Fold(Predictor Predictor, ImmutableArray<double> DisturbanceFactor, int[] Rows);

/// <summary>What a model was fitted on, and how well that determined it. Only an assessment needs this.</summary>
/// <param name="Rank">How many independent numbers were fitted for each output, the constant included.</param>
internal sealed record Evidence(Samples Samples, FittedRows Fitted, int Rank)
{
    /// <summary>How many numbers there were to fit for each output, independent or not.</summary>
    public int Unknowns { get; init; } = Rank;

    /// <summary>The condition number of the scaled regressors, within their rank. A blend of fits has none.</summary>
    public double? Condition { get; init; }

    /// <summary>The lag of the simplest model that the learner could have settled on.</summary>
    public required int LeastLag { get; init; }

    /// <summary>Empty unless the learner has tested itself on rows left out.</summary>
    public ImmutableArray<Fold> Folds { get; init; } = [];
}
