namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>One disturbance component, as recorded or estimated.</summary>
/// <param name="Name">The recorded disturbance, or the output that the estimated one adds to.</param>
/// <param name="Mean">Its mean, the declared one included.</param>
/// <param name="Std">Its deviation.</param>
/// <param name="DeclaredStd">The declared deviation, if there is one.</param>
/// <param name="Autocorrelation">At distances of 1, 2, ... rows.</param>
/// <param name="AutocorrelationBound">What 95% of those stay within for independent draws.</param>
/// <param name="Histogram">Bins of equal width.</param>
internal sealed record DisturbanceSummary(
    string Name,
    double Mean,
    double Std,
    double? DeclaredStd,
    IReadOnlyList<double> Autocorrelation,
    double AutocorrelationBound,
    IReadOnlyList<HistogramBin> Histogram);

/// <summary>The share of values in a range, and the share that the declared distribution gives it if it has a shape.</summary>
internal sealed record HistogramBin(double Low, double High, double Share, double? DeclaredShare);
