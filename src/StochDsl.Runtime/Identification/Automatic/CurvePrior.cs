using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// Keeps the logarithm of a curve's slope on a steady trend from knot to knot, which bridges the values that a log leaves out.
/// </summary>
/// <param name="Terms">Combinations of the logarithms, each of which is expected to be small.</param>
/// <param name="Stiffness">The weight of their squares, which is learned too.</param>
internal sealed record CurvePrior(double[][] Terms, double Stiffness)
{
    /// <summary>
    /// The weight of a change in the slope beside one in its trend. A valve's trend goes on to its ends. An output's levels off sooner,
    /// since too steep an end would magnify the sensor's noise.
    /// </summary>
    private const double LevellingOfInput = 0.005, LevellingOfOutput = 0.25;

    /// <summary>A fit starts from this stiffness for each piece, which is loose enough for a valve's S.</summary>
    private const double FirstStiffness = 2;

    /// <summary>Below the least, a slope would swing between its limits from knot to knot. At the most, the curve is straight.</summary>
    private const double LeastStiffness = 0.4, MostStiffness = 1e8;

    /// <summary>Errors are never quite independent and alike, so the rows seem surer than they are. This factor allows for it.</summary>
    private const double Caution = 2;

    public static CurvePrior First(int pieces, bool isOutput)
    {
        IEnumerable<double[]> Along(params double[] pattern) => Enumerable.Range(0, pieces + 2 - pattern.Length)
            .Select(first => (double[])[.. new double[first], .. pattern, .. new double[pieces + 1 - first - pattern.Length]]);
        double levelling = Math.Sqrt(isOutput ? LevellingOfOutput : LevellingOfInput);
        return new CurvePrior([.. Along(-levelling, levelling), .. Along(1, -2, 1)], FirstStiffness * pieces);
    }

    /// <summary>What the prior adds to twice the negative log-likelihood.</summary>
    public double Penalty(double[] logSlopes) => Stiffness * Terms.Sum(term => Math.Pow(Vectors.Dot(term, logSlopes), 2));

    /// <summary>MacKay's update, towards the stiffness under which the rows are likeliest.</summary>
    /// <param name="determined">How many of the curve's unknowns the rows determine, rather than the prior.</param>
    public CurvePrior Updated(double[] logSlopes, double determined) => Penalty(logSlopes) is > 0 and double penalty
        ? this with { Stiffness = Math.Clamp(Caution * Stiffness * determined / penalty, LeastStiffness, MostStiffness) }
        : this;
}
