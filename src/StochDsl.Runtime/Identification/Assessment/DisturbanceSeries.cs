using System.Collections.Immutable;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>The values of one disturbance component, one for each window, beside what was declared of it.</summary>
internal sealed class DisturbanceSeries
{
    private const int Distances = 20;

    private readonly int signal;

    private DisturbanceSeries(Study study, int component)
    {
        Study = study;
        Law = component < study.Laws.Count ? study.Laws[component] : null;
        signal = study.Samples.Shape.SignalOf(study.Measured ? SignalKind.Disturbance : SignalKind.Output, component);
        Name = study.Settings.Signals[signal].Signal;
        Values = [.. study.Targets.Select(row => study.Evidence.Fitted.DisturbanceAt(row, component))];
        Mean = Values.Mean();
        Std = Values.PopulationStandardDeviation() * Math.Sqrt(Values.Length / (double)(Values.Length - Math.Max(1, Fitted)));
        Sorted = [.. Values];
        Array.Sort(Sorted);
    }

    public Study Study { get; }

    public string Name { get; }

    public DisturbanceLaw? Law { get; }

    public double[] Values { get; }

    public double[] Sorted { get; }

    public double Mean { get; }

    public double Std { get; }

    /// <summary>The number of coefficients whose errors blur the values.</summary>
    public int Fitted => Study.Measured ? 0 : Study.Evidence.Rank;

    /// <summary>The series as the plural subject of a sentence.</summary>
    public string Subject => $"The {(Study.Measured ? "recorded values" : "residuals")} of {Wording.Quote(Name)}";

    public static List<DisturbanceSeries> Of(Study study) =>
    [
        .. Enumerable.Range(0, study.Measured ? study.Samples.Disturbances : study.Samples.Outputs)
            .Where(i => study.Measured || !study.Model.Exact[i])
            .Select(i => new DisturbanceSeries(study, i))
            .Where(series => series.Std > 0),
    ];

    public Place PlaceOf(int window)
    {
        int row = Study.Targets[window] - (Study.Measured ? 1 : 0);
        return Study.Samples.Provenance.PlaceOf(row, signal);
    }

    /// <summary>The declared probability of lying below so many deviations from the mean; null where no shape is declared.</summary>
    public double? DeclaredShareBelow(double deviations)
    {
        if (Law is not { Std: > 0 } law)
        {
            return null;
        }

        var (low, high) = law.Support;
        return law.Family switch
        {
            Family.Normal => Normal.CDF(0, 1, deviations),
            Family.Uniform => Math.Clamp((deviations - low) / (high - low), 0, 1),
            Family.Beta => Beta.CDF(law.ShapeA, law.ShapeB, Math.Clamp((deviations - low) / (high - low), 0, 1)),
            Family.Gamma => Gamma.CDF(law.ShapeA, Math.Sqrt(law.ShapeA), Math.Max(0, deviations - low)),
            _ => null,
        };
    }

    public DisturbanceSummary Summarise() =>
        new(Name, Mean, Std, Law is { Std: >= 0 } law ? law.Std : null, Autocorrelation(), 1.96 / Math.Sqrt(Values.Length), Histogram());

    /// <summary>Pairs that a gap or a break separates are left out.</summary>
    private double[] Autocorrelation()
    {
        ImmutableArray<int> rows = Study.Targets;
        double[] centred = Array.ConvertAll(Values, value => value - Mean), sums = new double[Math.Min(Distances, Values.Length / 5)];
        for (int distance = 1; distance <= sums.Length; distance++)
        {
            double sum = 0;
            for (int t = distance; t < rows.Length; t++)
            {
                sum += rows[t] - rows[t - distance] == distance ? centred[t] * centred[t - distance] : 0;
            }

            sums[distance - 1] = sum;
        }

        double squares = Vectors.Dot(centred, centred);
        return Array.ConvertAll(sums, sum => sum / squares);
    }

    private HistogramBin[] Histogram()
    {
        int[] counts = new int[Math.Clamp((int)Math.Sqrt(Values.Length), 1, 40)];
        double low = Sorted[0], width = (Sorted[^1] - low) / counts.Length;
        foreach (double value in Values)
        {
            counts[Math.Min(counts.Length - 1, (int)((value - low) / width))]++;
        }

        double? Below(int edge) => Law is { } law ? DeclaredShareBelow((low + (edge * width) - law.Mean) / law.Std) : null;
        return [.. counts.Select((count, i) => new HistogramBin(low + (i * width), low + ((i + 1) * width), (double)count / Values.Length, Below(i + 1) - Below(i)))];
    }
}
