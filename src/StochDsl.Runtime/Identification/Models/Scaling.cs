using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>The mean and the deviation of each signal.</summary>
internal sealed class Scaling
{
    public Scaling(SignalTable samples)
    {
        double[][] values = [.. Enumerable.Range(0, samples.Signals)
            .Select(signal => samples.Signal(signal).Take(samples.Rows).Where(double.IsFinite).ToArray())];
        Means = Array.ConvertAll(values, ArrayStatistics.Mean);
        Spreads = [.. values.Select(signal =>
            ArrayStatistics.PopulationStandardDeviation(signal) is > 0 and double spread && signal.Min() < signal.Max() ? spread : 1)];
    }

    public double[] Means { get; }

    /// <summary>1 for a signal that never moves.</summary>
    public double[] Spreads { get; }

    public double Scale(int signal, double value) => (value - Means[signal]) / Spreads[signal];

    /// <summary>
    /// The same model for the signals in their own units, and with the inputs that were read a row ahead back in their rows.
    /// </summary>
    public Predictor Unscale(Predictor scaled, IReadOnlySet<int> leads)
    {
        Predictor natural = new(scaled.Shape, scaled.Lag);
        for (int output = 0, own = scaled.Inputs; output < scaled.Outputs; output++, own++)
        {
            natural.Constants[output] = Means[own] + (Spreads[own] * scaled.Constants[output]);
            for (int delay = 1; delay <= scaled.Lag; delay++)
            {
                for (int signal = 0; signal < scaled.Signals; signal++)
                {
                    double weight = scaled[output, new(signal, delay)] * Spreads[own] / Spreads[signal];
                    natural[output, new(signal, leads.Contains(signal) ? delay - 1 : delay)] = weight;
                    natural.Constants[output] -= weight * Means[signal];
                }
            }
        }

        return natural;
    }
}
