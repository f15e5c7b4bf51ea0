using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Learning;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Stages;

namespace StochDsl.Runtime.Chaos;

internal static class Sampler
{
    /// <summary>Draws the true sources, and finds the terms that give the same initial values and disturbances.</summary>
    public static double[] DrawTerms(Instance instance, Random random)
    {
        (Layout layout, Expansion expansion) = (instance.Layout, instance.Expansion);
        IReadOnlyList<SourceInfo> sources = layout.Structure.Sources;
        double[] drawn = new double[sources.Count], residual = new double[layout.Disturbances], terms = new double[layout.Terms];
        for (int term = 0, step = -1; term < terms.Length; term++)
        {
            if (expansion.Pivots[term] is >= 0 and int row)
            {
                RandomValue value = expansion.ValueOf(row);
                for (int source = 0; source < drawn.Length && value.Step != step; source++)
                {
                    drawn[source] = step >= 0 && sources[source].Once ? drawn[source] : expansion.Moments.Source(source, value.Step).Sample(random);
                }

                if (value.Step != step && layout.Structure.Residuals.Count > 0)
                {
                    DrawResidual(expansion.Learned!, random, residual);
                }

                step = value.Step;
                double outcome = expansion.IsResidual(value) ? residual[value.Polynomial] : expansion.Moments.Evaluate(value, drawn) - expansion.Means[row];
                terms[term] = (outcome - Simd.Dot(expansion.Factor[row][..term], terms)) / expansion.Factor[row, term];
            }
        }

        return terms;
    }

    /// <summary>One of the recording's residuals, all components from the same row.</summary>
    public static void DrawResidual(LearnedModel model, Random random, Span<double> residual) =>
        model.Residuals.AsSpan(random.Next(model.Residuals.Length / residual.Length) * residual.Length, residual.Length).CopyTo(residual);
}
