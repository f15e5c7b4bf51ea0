using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>All that an assessment finds, of which apps see a part. Every number in it is finite.</summary>
internal sealed record AssessmentDetails
{
    /// <summary>The probability for which the predicted bands are drawn.</summary>
    public const double BandLevel = 0.9;

    /// <summary>Half a band's width in deviations: the normal quantile of that level.</summary>
    public const double BandWidth = 1.6448536269514722;

    /// <summary>What was fitted, in a few words.</summary>
    public required string Model { get; init; }

    /// <summary>The fraction by which the biases follow the newest error.</summary>
    public required double Integral { get; init; }

    /// <summary>Whether the model has <see cref="Instability.RunsAway"/>.</summary>
    public required bool RunsAway { get; init; }

    /// <summary>The selected rows in the signals' own units, gaps included.</summary>
    internal required Recordings.Selecting.Samples Samples { get; init; }

    public int Rows => Samples.Rows;

    /// <summary>The whole windows that the model is fitted to.</summary>
    public required int Windows { get; init; }

    /// <summary>The order of persistent excitation, which is searched no further than it is needed.</summary>
    public required int ExcitationFound { get; init; }

    public required int ExcitationNeeded { get; init; }

    /// <summary>The coefficients for each output, the constant included.</summary>
    public required int Regressors { get; init; }

    public required int Rank { get; init; }

    /// <summary>The condition number of the scaled regressors, within their rank. A chosen model is a blend of fits, and has none.</summary>
    public required double? Condition { get; init; }

    /// <summary>The size of the model's slowest pole; from 1 on it is unstable.</summary>
    public required double SpectralRadius { get; init; }

    /// <inheritdoc cref="RecordingAssessment.Gains"/>
    public required IReadOnlyList<SteadyGain> Gains { get; init; }

    /// <summary>The standard errors of the step responses, for more rows than the model keeps. Null for a written model.</summary>
    internal Func<int, StepResponses>? StepErrorsOver { get; init; }

    /// <summary>Those that the model has, then those that are advised. With the former, each gain is a mean over the range.</summary>
    public IReadOnlyList<CurveSummary> Curves { get; init; } = [];

    /// <summary>Those of a written model.</summary>
    public IReadOnlyList<FittedUnknown> Unknowns { get; init; } = [];

    /// <summary>How each output is predicted in rows left out of the fit; none where no rows can be spared.</summary>
    public required IReadOnlyList<OutputValidation> Outputs { get; init; }

    /// <summary>The recorded disturbances, or else each output's estimated ones; none where the data is exact.</summary>
    public required IReadOnlyList<DisturbanceSummary> Disturbances { get; init; }

    /// <summary>The errors that other lags would make, by rising lag.</summary>
    public required IReadOnlyList<LagError> Lags { get; init; }

    /// <summary>The warnings of learning, then those of the assessment.</summary>
    public required IReadOnlyList<RecordingWarning> Warnings { get; init; }
}

/// <summary>The error of a lag in rows left out, as a multiple of the declared lag's: one step ahead, and over the horizon.</summary>
internal sealed record LagError(int Lag, double OneStep, double Horizon);
