using MathNet.Numerics.Distributions;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>
/// Tests the disturbances against what the controller assumes of them. Each test asks for a departure that is both beyond chance
/// and large enough to matter, or a million rows would fail them all.
/// </summary>
internal static class DisturbanceChecks
{
    /// <summary>Below this many values, the tests' large-sample thresholds do not hold.</summary>
    private const int FewestValues = 30;

    /// <summary>The Ljung-Box test.</summary>
    public static RecordingWarning? Correlation(DisturbanceSeries series, DisturbanceSummary summary)
    {
        int count = series.Values.Length;
        if (count < FewestValues)
        {
            return null;
        }

        double statistic = summary.Autocorrelation.Select((value, i) => count * (count + 2.0) * value * value / (count - i - 1)).Sum();
        var (index, largest) = summary.Autocorrelation.Indexed().MaxBy(pair => Math.Abs(pair.Item));
        return Math.Abs(largest) < 0.1 || ChiSquared.CDF(summary.Autocorrelation.Count, statistic) < 1 - 1e-4 ? null : new(Fault.CorrelatedResiduals, series.Study.Place,
            $"{series.Subject} are correlated, by {Figure(largest)} at a distance of {Count(index + 1, "row")}, but the controller takes each step's disturbance as fresh. " +
            (series.Study.Measured ? "Allow for it with a wider disturbance, or with `integral`." : "Try a longer `lag`, or `integral` against drift."));
    }

    public static RecordingWarning? Distribution(DisturbanceSeries series)
    {
        if (series.Law is not { Std: >= 0 } law || series.Values.Length < FewestValues)
        {
            return null;
        }

        double root = Math.Sqrt(series.Values.Length - series.Fitted), shift = Math.Abs(series.Mean - law.Mean) / series.Std;
        double kurtosis = series.Values.Average(value => Math.Pow((value - series.Mean) / series.Std, 4));
        string? difference =
            Math.Abs(Math.Log(series.Std / law.Std)) > Math.Clamp(2 * Math.Sqrt(Math.Max(2, kurtosis - 1)) / root, 0.15, 1)
                ? $"have deviation {Figure(series.Std)}, but {Figure(law.Std)} is declared"
            : shift > Math.Max(0.15, 4.5 / root) ? $"have mean {Figure(series.Mean)}, but {Figure(law.Mean)} is declared"
            : HasOtherShape(series, law) ? $"do not have the shape of the declared {law.Family.ToString().ToLowerInvariant()} distribution"
            : null;
        return difference is null ? null : new(Fault.WrongDistribution, series.Study.Place,
            $"{series.Subject} {difference}, so the chance constraints' margins are off. " +
            $"Declare what the recording shows, such as `moments({Figure(series.Mean)}, {Figure(series.Std)})`{(series.Study.Measured ? "" : " or `residuals`")}.");
    }

    /// <summary>A value far beyond all the others, such as a logger's -999, bends the whole fit.</summary>
    public static RecordingWarning? Outlier(DisturbanceSeries series)
    {
        double[] sorted = series.Sorted;
        int tail = Math.Max(series.Study.Settings.Lag + 2, sorted.Length / 100);
        if (sorted.Length < 10 * tail)
        {
            return null;
        }

        double middle = sorted[sorted.Length / 2], usual = Math.Max(middle - sorted[tail], sorted[^(tail + 1)] - middle);
        var (window, value) = series.Values.Indexed().MaxBy(pair => Math.Abs(pair.Item - middle));
        return Math.Abs(value - middle) <= 8 * usual ? null : new(Fault.Outlier, series.PlaceOf(window),
            $"{series.Subject} reach {Figure(value)} here, while nearly all stay within {Figure(usual)} of {Figure(middle)}. " +
            "If this row or one just before is a faulty reading, replace it by NaN.");
    }

    /// <summary>The Kolmogorov-Smirnov test on standardised values, and a count of those outside the support.</summary>
    private static bool HasOtherShape(DisturbanceSeries series, DisturbanceLaw law)
    {
        double[] sorted = series.Sorted;
        var (low, high) = law.Support;
        double root = Math.Sqrt(sorted.Length), largest = 0;

        // The errors of the fit and of the two moments smear a density's sharp edge.
        double blur = double.IsFinite(low) ? (4 + (2 * Math.Sqrt(series.Fitted))) / root : 0;
        for (int i = 0; i < sorted.Length; i += 1 + (sorted.Length / 2000))
        {
            double value = (sorted[i] - series.Mean) / series.Std, share = (i + 0.5) / sorted.Length;
            largest = Math.Max(largest, Math.Max(series.DeclaredShareBelow(value - blur) - share ?? 0, share - series.DeclaredShareBelow(value + blur) ?? 0));
        }

        int outside = sorted.Count(value => (value - series.Mean) / series.Std is var deviations && (deviations < low - blur || deviations > high + blur));
        return largest > Math.Max(0.03, 1.4 / root) || outside > 3 + (0.01 * sorted.Length);
    }
}
