using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>The values of one disturbance component, one for each window, beside what was declared of it.</summary>
internal sealed class DisturbanceSeries
{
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

    /// <summary>
    /// Whether a large value can come from a faulty reading: it is a spike in the signal, or as large as the signal's own deviation.
    /// In readings without noise, a small flaw of the model is far beyond the usual too.
    /// </summary>
    public bool StandsOut(int window, double size)
    {
        double[] recorded = [.. Study.Samples.Signal(signal).Take(Study.Samples.Rows)];
        int row = Study.Targets[window];
        return Study.Measured
            || Math.Abs(size) > recorded.Where(double.IsFinite).PopulationStandardDeviation()
            || Spikes.At(recorded, row, size) || Spikes.At(recorded, row - 1, -size / 2);
    }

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

    public DisturbanceSummary Summarise() => DisturbanceSummary.Of(
        Name, Values, Study.Targets, Std, Law is { Std: >= 0 } ? Law.Value.Std : null,
        value => Law is DisturbanceLaw law ? DeclaredShareBelow((value - law.Mean) / law.Std) : null);
}
