using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Chaos;
using StochDsl.Runtime.Problem.Filtering;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Problem;

/// <summary>What is known where a plan starts: a mean and a covariance. It is valid until its maker moves on.</summary>
internal readonly ref struct Estimate(ReadOnlySpan<double> mean, ReadOnlyTable<double> covarianceFactor = default)
{
    /// <summary>The state slots, then the biases.</summary>
    public ReadOnlySpan<double> Mean { get; } = mean;

    /// <summary>
    /// F with covariance F F': a row for each state slot, and a column for each of <see cref="Layout.InitialTerms"/>, padded to whole lanes.
    /// It is empty where the state is known exactly.
    /// </summary>
    public ReadOnlyTable<double> CovarianceFactor { get; } = covarianceFactor;

    /// <summary>Whether it is the problem's <c>initial</c>, whose sources may drive the disturbances too. Any other is independent of them.</summary>
    public bool IsDeclared { get; init; }

    /// <summary>What a filter does not know. Null without one, and for the declared start.</summary>
    public Uncertainty? Errors { get; init; }

    /// <summary>
    /// What is still unknown of <see cref="Expansion.Lasting"/>. It is empty while a closed loop has learned nothing of it.
    /// </summary>
    public ReadOnlySpan<double> LastingCovariance { get; init; }
}
