using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Problem.Chaos;

internal static class DeclaredLaws
{
    /// <summary>What the problem file says of each disturbance at step 0, as estimation needs it.</summary>
    public static DisturbanceLaw[] Of(Layout layout, ReadOnlySpan<double> paramValues)
    {
        ProblemStructure structure = layout.Structure;
        StageValues values = new(layout);
        values.FillRandomness(paramValues, 0);
        PolynomialMoments moments = new(structure, values);
        return [.. Enumerable.Range(0, layout.Disturbances).Select(LawOf)];

        DisturbanceLaw LawOf(int disturbance)
        {
            RandomValue value = new(disturbance, 0);
            double std = structure.Residuals.Contains(disturbance) ? double.NaN : Math.Sqrt(Math.Max(0, moments.Covariance(value, value)));
            int[] random = [.. structure.Polynomials.Row(disturbance).ToArray().Where(monomial => !structure.Monomials.Row(monomial).IsEmpty)];
            int[] sources = [.. random.SelectMany(monomial => structure.Monomials.Row(monomial).ToArray())];
            bool linear = sources.Length > 0 && sources.Length == random.Length;
            StandardSource shape = linear && sources.All(source => structure.Sources[source].Family == Family.Normal) ? default
                : linear && random is [int only] && values.Coefficients[0, only] > 0 ? moments.Source(sources[0], 0)
                : new StandardSource(Family.Moments, 0, 0);
            return new DisturbanceLaw(moments.Mean(value), std, shape.Family, shape.ShapeA, shape.ShapeB);
        }
    }
}
