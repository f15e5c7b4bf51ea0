using System.Collections.Immutable;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>A model with the evidence for it, as a learner hands it on. A controller keeps the model alone.</summary>
internal sealed record FittedModel(LearnedModel Model, Evidence Evidence);

/// <summary>The same kind of model fitted without some rows.</summary>
/// <param name="DisturbanceFactor">As in <see cref="LearnedModel"/>.</param>
/// <param name="Rows">Those that were left out, ascending.</param>
internal sealed record Fold(Predictor Predictor, ImmutableArray<double> DisturbanceFactor, int[] Rows);

/// <summary>
/// A model that the recording would allow as well. The variance of any figure is the weighted sum of its squared changes.
/// </summary>
/// <param name="Weights">For each output.</param>
internal sealed record Variant(Predictor Predictor, ImmutableArray<double> Weights)
{
    public Variant(Predictor predictor, double weight)
        : this(predictor, [.. Enumerable.Repeat(weight, predictor.Outputs)])
    {
    }
}

/// <summary>What a model was fitted on, and how well that determined it. Only an assessment needs this.</summary>
/// <param name="Samples">In the linear domain.</param>
/// <param name="Rank">How many independent numbers were fitted for each output, the constant included.</param>
internal sealed record Evidence(Samples Samples, FittedRows Fitted, int Rank)
{
    /// <summary>The samples before the model's curves.</summary>
    public Samples Logged { get; init; } = Samples;

    /// <summary>How many numbers there were to fit for each output, independent or not.</summary>
    public int Unknowns { get; init; } = Rank;

    /// <summary>The condition number of the scaled regressors, within their rank. A blend of fits has none.</summary>
    public double? Condition { get; init; }

    /// <summary>The lag of the simplest model that the learner could have settled on.</summary>
    public required int LeastLag { get; init; }

    /// <summary>The fit that the variants lie around. The model itself may have been fitted anew, to more rows.</summary>
    public required Predictor Centre { get; init; }

    public required ImmutableArray<Variant> Variants { get; init; }

    /// <summary>By what an error from few variants is widened, so that two errors hold the truth 19 times in 20.</summary>
    public double Caution { get; init; } = 1;

    /// <summary>Where the drivers' movement comes from, if the learner has had to find out.</summary>
    public Movement? Movement { get; init; }

    /// <summary>What the recording gives without the declared gains and delays. Null where there are none.</summary>
    public FittedModel? Undeclared { get; init; }

    /// <summary>Empty unless the learner has tested itself on rows left out.</summary>
    public ImmutableArray<Fold> Folds { get; init; } = [];
}
