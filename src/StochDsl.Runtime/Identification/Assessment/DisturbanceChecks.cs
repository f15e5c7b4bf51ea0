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

    /// <summary>A correlation matters from this size on, and is beyond chance at this probability.</summary>
    private const double RelevantCorrelation = 0.1, ChanceOfCorrelation = 1e-4;

    /// <summary>A deviation that is off by this logarithm matters, as does a mean that is off by this share of it.</summary>
    private const double RelevantError = 0.15;

    /// <summary>The standard errors by which a deviation and a mean may be off by chance.</summary>
    private const double ErrorsOfStd = 4, ErrorsOfMean = 4.5;

    /// <summary>An outlier lies so many times as far out as nearly all the others.</summary>
    private const double Outlying = 8;

    /// <summary>
    /// Two distribution functions differ where they are this far apart, and beyond the Kolmogorov-Smirnov bound of this over √n.
    /// </summary>
    private const double RelevantDistance = 0.03, ChanceDistance = 1.4;

    /// <summary>The functions are compared at about so many values.</summary>
    private const int ComparedValues = 2000;

    /// <summary>So many values, and this share besides, may lie outside the declared support.</summary>
    private const double StrayValues = 3, StrayShare = 0.01;

    /// <summary>The Ljung-Box test.</summary>
    public static RecordingWarning? Correlation(DisturbanceSeries series, DisturbanceSummary summary)
    {
        int count = series.Values.Length;
        if (count < FewestValues)
        {
            return null;
        }

        double statistic = summary.Autocorrelation.Select((value, i) => count * (count + 2.0) * value * value / (count - i - 1)).Sum();
        (int index, double largest) = summary.Autocorrelation.Indexed().MaxBy(pair => Math.Abs(pair.Item));
        if (Math.Abs(largest) < RelevantCorrelation || ChiSquared.CDF(summary.Autocorrelation.Count, statistic) < 1 - ChanceOfCorrelation)
        {
            return null;
        }

        string remedy = series.Study.Measured
            ? "Allow for it with a wider disturbance, or with `integral`."
            : "Try a longer `lag`, or `integral` against drift.";
        return new RecordingWarning(Fault.CorrelatedResiduals, series.Study.Place,
            $"{series.Subject} are correlated, by {Figure(largest)} at a distance of {Count(index + 1, "row")}, " +
            $"but the controller takes each step's disturbance as fresh. {remedy}");
    }

    public static RecordingWarning? Distribution(DisturbanceSeries series)
    {
        if (series.Law is not { Std: >= 0 } law || series.Values.Length < FewestValues || Difference(series, law) is not string difference)
        {
            return null;
        }

        return new RecordingWarning(Fault.WrongDistribution, series.Study.Place,
            $"{series.Subject} {difference}, so the chance constraints' margins are off. Declare what the recording shows, " +
            $"such as `moments({Figure(series.Mean)}, {Figure(series.Std)})`{(series.Study.Measured ? "" : " or `residuals`")}.");
    }

    /// <summary>A value far beyond all the others, such as a logger's -999, bends the whole fit.</summary>
    public static RecordingWarning? Outlier(DisturbanceSeries series)
    {
        // One faulty reading spoils a whole window of residuals, so the tail that is set aside is at least that long.
        double[] sorted = series.Sorted;
        int tail = Math.Max(series.Study.Settings.Lag + 2, sorted.Length / 100);
        if (sorted.Length < 10 * tail)
        {
            return null;
        }

        double middle = sorted[sorted.Length / 2];
        double usual = Math.Max(middle - sorted[tail], sorted[^(tail + 1)] - middle);
        (int window, double value) = series.Values.Indexed().MaxBy(pair => Math.Abs(pair.Item - middle));
        return Math.Abs(value - middle) <= Outlying * usual || !series.StandsOut(window, value - middle)
            ? null
            : new RecordingWarning(Fault.Outlier, series.PlaceOf(window),
            $"{series.Subject} reach {Figure(value)} here, while nearly all stay within {Figure(usual)} of {Figure(middle)}. " +
            "If this row or one just before is a faulty reading, replace it by NaN.");
    }

    private static string? Difference(DisturbanceSeries series, DisturbanceLaw law)
    {
        double root = Math.Sqrt(series.Values.Length - series.Fitted);
        double kurtosis = series.Values.Average(value => Math.Pow((value - series.Mean) / series.Std, 4));
        double errorOfStd = Math.Sqrt(Math.Max(2, kurtosis - 1)) / (2 * root);
        if (Math.Abs(Math.Log(series.Std / law.Std)) > Math.Clamp(ErrorsOfStd * errorOfStd, RelevantError, 1))
        {
            return $"have deviation {Figure(series.Std)}, but {Figure(law.Std)} is declared";
        }

        if (Math.Abs(series.Mean - law.Mean) / series.Std > Math.Max(RelevantError, ErrorsOfMean / root))
        {
            return $"have mean {Figure(series.Mean)}, but {Figure(law.Mean)} is declared";
        }

        return HasOtherShape(series, law)
            ? $"do not have the shape of the declared {law.Family.ToString().ToLowerInvariant()} distribution"
            : null;
    }

    /// <summary>The Kolmogorov-Smirnov test on standardised values, and a count of those outside the support.</summary>
    private static bool HasOtherShape(DisturbanceSeries series, DisturbanceLaw law)
    {
        double[] values = Array.ConvertAll(series.Sorted, value => (value - series.Mean) / series.Std);
        (double low, double high) = law.Support;
        double root = Math.Sqrt(values.Length);

        // The errors of the fit and of the two moments smear a density's sharp edge.
        double blur = double.IsFinite(low) ? (4 + (2 * Math.Sqrt(series.Fitted))) / root : 0;
        double largest = 0;
        for (int i = 0; i < values.Length; i += 1 + (values.Length / ComparedValues))
        {
            double share = (i + 0.5) / values.Length;
            double tooFew = (series.DeclaredShareBelow(values[i] - blur) - share) ?? 0;
            double tooMany = (share - series.DeclaredShareBelow(values[i] + blur)) ?? 0;
            largest = Math.Max(largest, Math.Max(tooFew, tooMany));
        }

        int outside = values.Count(value => value < low - blur || value > high + blur);
        return largest > Math.Max(RelevantDistance, ChanceDistance / root) || outside > StrayValues + (StrayShare * values.Length);
    }
}
