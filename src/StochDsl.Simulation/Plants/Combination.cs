using StochDsl.Parser.Problems;

namespace StochDsl.Simulation.Plants;

/// <summary>A weighted sum of the values in a window.</summary>
internal sealed class Combination(IEnumerable<LinearTerm> terms, Frame frame, Func<Scalar, double> value)
{
    private readonly (int Place, double Weight)[] parts = [.. terms.Select(term => (frame[term.Atom], value(term.Coefficient)))];

    public double Evaluate(double[] window)
    {
        double sum = 0;
        foreach ((int place, double weight) in parts)
        {
            sum += weight * window[place];
        }

        return sum;
    }
}
