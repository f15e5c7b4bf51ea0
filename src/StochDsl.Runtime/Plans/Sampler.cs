using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Chaos;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Plans;

internal static class Sampler
{
    public static double[] DrawNormal(int count, Random random) => [.. Enumerable.Range(0, count).Select(_ => new StandardSource(Family.Normal, 0, 0).Sample(random))];

    /// <summary>Draws the true sources, and finds the terms that give the same initial values and disturbances.</summary>
    /// <param name="count">The leading terms that are wanted, where not all are.</param>
    public static double[] DrawTerms(Instance instance, Expansion expansion, Random random, int? count = null)
    {
        Layout layout = instance.Layout;
        IReadOnlyList<SourceInfo> sources = layout.Structure.Sources;
        double[] drawn = new double[sources.Count], residual = new double[layout.Disturbances], terms = new double[count ?? layout.Terms];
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
                    instance.Model!.DrawResidual(random).CopyTo(residual);
                }

                step = value.Step;
                double outcome = expansion.IsResidual(value) ? residual[value.Polynomial] : expansion.Moments.Evaluate(value, drawn) - expansion.Means[row];
                terms[term] = (outcome - Simd.Dot(expansion.Factor[row][..term], terms)) / expansion.Factor[row, term];
            }
        }

        return terms;
    }
}
