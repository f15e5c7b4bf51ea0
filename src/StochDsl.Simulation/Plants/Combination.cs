using StochDsl.Parser.Problems;

namespace StochDsl.Simulation.Plants;

/// <summary>A weighted sum of the values in a window.</summary>
internal sealed class Combination(IEnumerable<LinearTerm> terms, Frame frame, Func<Scalar, Quantity> value)
{
    private readonly (int Place, Quantity Weight)[] parts = [.. terms.Select(term => (frame[term.Atom], value(term.Coefficient)))];

    public double Evaluate(double[] window, int step)
    {
        double sum = 0;
        foreach ((int place, Quantity weight) in parts)
        {
            sum += weight.At(window, step) * window[place];
        }

        return sum;
    }
}
