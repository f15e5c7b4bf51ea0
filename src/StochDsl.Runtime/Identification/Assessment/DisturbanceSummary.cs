using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Numerics;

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
    IReadOnlyList<HistogramBin> Histogram)
{
    private const int Distances = 20, MostBins = 40;

    /// <param name="rows">That of each value. Pairs that a gap or a break separates are left out.</param>
    /// <param name="declaredBelow">The declared probability of lying below a value; null where no shape is declared.</param>
    public static DisturbanceSummary Of(
        string name, double[] values, IReadOnlyList<int> rows, double std, double? declaredStd, Func<double, double?> declaredBelow) =>
        new(name, values.Mean(), std, declaredStd, Correlations(values, rows),
            1.96 / Math.Sqrt(values.Length), Bins(values, declaredBelow));

    private static double[] Correlations(double[] values, IReadOnlyList<int> rows)
    {
        double mean = values.Mean();
        double[] centred = Array.ConvertAll(values, value => value - mean), sums = new double[Math.Min(Distances, values.Length / 5)];
        int[] places = [.. rows];
        for (int distance = 1; distance <= sums.Length; distance++)
        {
            for (int t = distance; t < places.Length; t++)
            {
                sums[distance - 1] += places[t] - places[t - distance] == distance ? centred[t] * centred[t - distance] : 0;
            }
        }

        double squares = Vectors.Dot(centred, centred);
        return Array.ConvertAll(sums, sum => sum / squares);
    }

    private static HistogramBin[] Bins(double[] values, Func<double, double?> declaredBelow)
    {
        int[] counts = new int[Math.Clamp((int)Math.Sqrt(values.Length), 1, MostBins)];
        double low = values.Min();
        double width = (values.Max() - low) / counts.Length;
        foreach (double value in values)
        {
            counts[Math.Min(counts.Length - 1, (int)((value - low) / width))]++;
        }

        double Edge(int i) => low + (i * width);
        return
        [
            .. counts.Select((count, i) =>
                new HistogramBin(Edge(i), Edge(i + 1), (double)count / values.Length, declaredBelow(Edge(i + 1)) - declaredBelow(Edge(i)))),
        ];
    }
}

/// <summary>The share of values in a range, and the share that the declared distribution gives it if it has a shape.</summary>
internal sealed record HistogramBin(double Low, double High, double Share, double? DeclaredShare);
