using StochDsl.Runtime.Identification.Assessment;

namespace StochDsl.Runtime;

/// <summary>How well a recording serves a problem, as <c>stochdsl check</c> judges it. Every number in it is finite.</summary>
public sealed class RecordingAssessment
{
    internal RecordingAssessment(AssessmentDetails details) => (Details, Forecasts) = (details, [.. details.Outputs.SelectMany(output => output.Steps)]);

    /// <summary>What speaks against the recording. It is empty where no test found a fault.</summary>
    public IReadOnlyList<RecordingWarning> Warnings => Details.Warnings;

    /// <summary>How rows left out of the fit are predicted, by output and then by step. It is empty where no rows can be spared.</summary>
    public IReadOnlyList<ForecastScore> Forecasts { get; }

    /// <summary>
    /// From each input to each output. Where the model does not settle within the recording's length,
    /// it has only the outputs with a declared gain or delay.
    /// </summary>
    public IReadOnlyList<SteadyGain> Gains => Details.Gains;

    /// <summary>The size of the model's slowest pole; from 1 on it is unstable.</summary>
    public double SpectralRadius => Details.SpectralRadius;

    internal AssessmentDetails Details { get; }
}
