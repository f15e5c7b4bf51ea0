using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Arx;

/// <summary>Maximum-likelihood weights for one output. Components are independent, so each output is a problem of its own.</summary>
internal static class Likelihood
{
    public static double[] Maximise(ArxFit fit, int output, DisturbanceLaw law, string signal, Place place)
    {
        if (law.Family == Family.Normal || law.Std == 0)
        {
            return fit.Weights[output];
        }

        var density = LogDensity.Of(law) ?? throw new RecordingException(Fault.NoDensity, place,
            $"`estimate likelihood` needs a density with a highest point for the disturbance of {Quote(signal)}: " +
            "normal, uniform, or beta or gamma with shapes of at least 1. Declare one, or use `estimate least_squares`.");
        double[] all = fit.Residuals(fit.Weights);
        double[] residuals = [.. fit.Targets.Select((_, t) => all[(t * fit.Means.Length) + output] / law.Std)];
        var (least, greatest) = (residuals.Min(), residuals.Max());
        var (low, high) = law.Support;
        if (density.Curvature > 0 && least >= low && greatest <= high)
        {
            return fit.Weights[output];
        }

        string Range(double from, double to) => $"[{Figure(law.Mean + (law.Std * from))}, {(double.IsFinite(to) ? Figure(law.Mean + (law.Std * to)) : "inf")}]";
        double[] change = new LikelihoodSearch(fit, density, residuals).Run() ?? throw new RecordingException(Fault.OutsideSupport, place,
            $"No fit puts the disturbances of {Quote(signal)} inside their declared support {Range(low, high)}; by least squares they span {Range(least, greatest)}. " +
            "Widen the distribution, check `lag` and `offset`, or use `estimate least_squares`.");
        double[] weights = [.. fit.Weights[output]];
        Vectors.Add(law.Std, change, weights);
        return weights;
    }
}
