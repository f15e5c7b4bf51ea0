using StochDsl.Parser.Problems;
using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Simulation.Plants;

/// <summary>A weighted sum of the values in a window.</summary>
/// <param name="curves">By signal, what each value goes through first.</param>
internal sealed class Combination(IEnumerable<LinearTerm> terms, Frame frame, Func<Scalar, Quantity> value, Curve?[]? curves = null)
{
    private readonly (int Place, Quantity Weight, Curve? Curve)[] parts =
        [.. terms.Select(term => (frame[term.Atom], value(term.Coefficient), curves?[term.Atom.Signal]))];

    public double Evaluate(double[] window, int step)
    {
        double sum = 0;
        foreach ((int place, Quantity weight, Curve? curve) in parts)
        {
            sum += weight.At(window, step) * (curve?.ValueAt(window[place]) ?? window[place]);
        }

        return sum;
    }
}
