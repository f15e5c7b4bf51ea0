using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;

namespace StochDsl.Parser.Statements;

/// <summary>The variance that the fresh sources of one step give a combination of disturbances. Where in doubt it says less.</summary>
internal sealed class FreshSpread(Problem problem, StepValues values)
{
    private readonly int monomials = problem.Disturbances.Sum(disturbance => disturbance.Value?.Monomials.Count ?? 0);

    // A warning must not make a valid problem fail for its cost, so it has an allowance apart from the budget.
    private double allowance = 2e7;

    public bool UsesStep { get; } = problem.Disturbances.Any(disturbance => disturbance.Value?.Monomials.Any(monomial => monomial.Coefficient.UsesStep) == true);

    /// <summary>Whether another sum of that many terms can be examined.</summary>
    public bool Afford(int terms) => (allowance -= ((terms + 1.0) * problem.Disturbances.Count) + (10.0 * monomials)) > 0;

    public double Variance(double[]? gains, int step)
    {
        if (gains is null || step < 0 || step >= problem.Truncate)
        {
            return 0;
        }

        var combined = new Dictionary<int[], double>(FactorOrder.Instance);
        for (int i = 0; i < gains.Length; i++)
        {
            foreach (Monomial monomial in gains[i] == 0 ? [] : problem.Disturbances[i].Value?.Monomials ?? [])
            {
                // A plan can learn what is drawn once, so that counts with its mean.
                int[] fresh = [.. monomial.Sources.Where(source => !problem.Sources[source].Once)];
                double scale = Mean([.. monomial.Sources.Where(source => problem.Sources[source].Once)], step);
                combined.TryGetValue(fresh, out double sum);
                combined[fresh] = sum + (gains[i] * scale * values.At(monomial.Coefficient, step));
            }
        }

        combined.Remove([]);
        bool linear = combined.Keys.All(sources => sources.Length == 1);
        if (!linear && (allowance -= 20.0 * combined.Count * combined.Count) < 0)
        {
            return 0;
        }

        double variance = 0;
        foreach (KeyValuePair<int[], double> a in combined)
        {
            variance += a.Value * (linear ? a.Value : combined.Sum(b => b.Value * (Mean(FactorOrder.Merge(a.Key, b.Key), step) - (Mean(a.Key, step) * Mean(b.Key, step)))));
        }

        return variance;
    }

    /// <summary>The expectation of a product of sources in ascending order.</summary>
    private double Mean(int[] sources, int step)
    {
        double mean = 1;
        for (int start = 0, end = 1; start < sources.Length; end++)
        {
            if (end == sources.Length || sources[end] != sources[start])
            {
                mean *= Moment(problem.Sources[sources[start]], end - start, step);
                start = end;
            }
        }

        return mean;
    }

    /// <summary>A moment of a standardised source, by the recurrence that Pearson's families share.</summary>
    private double Moment(Source source, int order, int step)
    {
        (double a, double b) = source.Family == Family.Uniform ? (1, 1) : (values.At(source.ShapeA, step), values.At(source.ShapeB, step));
        double before = 1, moment = 0;
        for (int n = 1; n < order; n++)
        {
            (before, moment) = (moment, n * source.Family switch
            {
                Family.Gamma => (moment / Math.Sqrt(a)) + before,
                Family.Beta or Family.Uniform => (((b - a) * Math.Sqrt((a + b + 1) / (a * b)) * moment) + ((a + b + 1) * before)) / (a + b + n),
                _ => before,
            });
        }

        return moment;
    }
}
