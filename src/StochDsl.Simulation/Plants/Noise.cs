using StochDsl.Parser.Problems;
using StochDsl.Runtime.Problem.Chaos;

namespace StochDsl.Simulation.Plants;

/// <summary>A polynomial of standardised sources, with its coefficients evaluated.</summary>
internal sealed class Noise(Polynomial? polynomial, Func<Scalar, Quantity> value)
{
    private readonly (Quantity Coefficient, int[] Sources)[] monomials = [.. (polynomial?.Monomials ?? []).Select(monomial => (value(monomial.Coefficient), monomial.Sources.ToArray()))];

    public IEnumerable<int> Sources => monomials.SelectMany(monomial => monomial.Sources);

    public double Mean(Func<int, StandardSource> lawOf) => monomials.Sum(monomial =>
        monomial.Sources.GroupBy(source => source).Aggregate(monomial.Coefficient[0], (product, power) => product * lawOf(power.Key).Moment(power.Count())));

    public double Evaluate(double[] window, double[] drawn, int step)
    {
        double sum = 0;
        foreach ((Quantity coefficient, int[] sources) in monomials)
        {
            double product = coefficient.At(window, step);
            foreach (int source in sources)
            {
                product *= drawn[source];
            }

            sum += product;
        }

        return sum;
    }
}
