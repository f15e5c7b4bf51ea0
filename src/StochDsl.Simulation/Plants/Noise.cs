using StochDsl.Parser.Problems;
using StochDsl.Runtime.Problem.Chaos;

namespace StochDsl.Simulation.Plants;

/// <summary>A polynomial of standardised sources, with its coefficients as numbers.</summary>
internal sealed class Noise(Polynomial? polynomial, Func<Scalar, double> value)
{
    private readonly (double Coefficient, int[] Sources)[] monomials = [.. (polynomial?.Monomials ?? []).Select(monomial => (value(monomial.Coefficient), monomial.Sources.ToArray()))];

    public IEnumerable<int> Sources => monomials.SelectMany(monomial => monomial.Sources);

    public double Mean(StandardSource[] laws) => monomials.Sum(monomial =>
        monomial.Sources.GroupBy(source => source).Aggregate(monomial.Coefficient, (product, power) => product * laws[power.Key].Moment(power.Count())));

    public double Evaluate(double[] drawn)
    {
        double sum = 0;
        foreach ((double coefficient, int[] sources) in monomials)
        {
            double product = coefficient;
            foreach (int source in sources)
            {
                product *= drawn[source];
            }

            sum += product;
        }

        return sum;
    }
}
