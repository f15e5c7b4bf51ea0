using MathNet.Numerics.RootFinding;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// A curve on a scaled signal while it is fitted. Its unknowns are the logarithms of the slopes at its knots, so it always rises.
/// </summary>
internal sealed record CurveShape(int Signal, Curve Curve, CurvePrior Prior)
{
    /// <summary>The share of the range to which a knot is placed.</summary>
    private const double KnotAccuracy = 1e-9;

    public int Unknowns => Curve.Knots.Length;

    public double[] LogSlopes => [.. Curve.Slopes.Select(slope => Math.Log(slope))];

    /// <inheritdoc cref="CurvePrior.Penalty"/>
    public double Penalty => Prior.Penalty(LogSlopes);

    public static CurveShape Straight(int signal, SignalRange range, int pieces, bool isOutput)
    {
        IEnumerable<double> knots = Enumerable.Range(0, pieces + 1).Select(k => range.Low + (range.Width * k / pieces));
        return new CurveShape(signal, Curve.Shaped(knots, Enumerable.Repeat(1.0, pieces + 1)), CurvePrior.First(pieces, isOutput));
    }

    /// <summary>Of the curve's whole rise, the share that each knot's slope brings.</summary>
    public double[] Shares()
    {
        double[] knots = [.. Curve.Knots];
        double Span(int k) => knots[Math.Min(k + 1, knots.Length - 1)] - knots[Math.Max(k - 1, 0)];
        return [.. Curve.Slopes.Select((slope, k) => slope * Span(k) / (2 * Curve.Range.Width))];
    }

    public CurveShape Moved(ReadOnlySpan<double> step)
    {
        double[] logSlopes = LogSlopes;
        Vectors.Add(1, step, logSlopes);
        return this with { Curve = Curve.Shaped(Curve.Knots, logSlopes.Select(Math.Exp)) };
    }

    /// <summary>Nearly the same curve with its knots evenly spread along its length, so a steep part has as many as a flat one.</summary>
    public CurveShape WithEvenKnots()
    {
        (double low, double high) = Curve.Range;
        int pieces = Unknowns - 1;
        double ShareAt(double signal) => (signal + Curve.ValueAt(signal) - (2 * low)) / (2 * (high - low));
        double Knot(int k) => Bisection.FindRoot(signal => ShareAt(signal) - ((double)k / pieces), low, high, KnotAccuracy * (high - low));
        double[] knots = [low, .. Enumerable.Range(1, pieces - 1).Select(Knot), high];
        return this with { Curve = Curve.Shaped(knots, knots.Select(Curve.SlopeAt)) };
    }

    /// <summary>For each unknown, the derivative of the curve's value at each of some values of the signal.</summary>
    public double[][] Derivatives(ReadOnlySpan<double> signals)
    {
        double[] knots = [.. Curve.Knots], slopes = [.. Curve.Slopes], shares = Shares();
        double[][] derivatives = Array.ConvertAll(knots, _ => Array.Empty<double>());
        double[] rises = new double[signals.Length];
        for (int t = 0; t < rises.Length; t++)
        {
            rises[t] = Curve.ValueAt(signals[t]) - knots[0];
        }

        for (int k = 0; k < knots.Length; k++)
        {
            double[] column = derivatives[k] = new double[signals.Length];
            for (int t = 0; t < column.Length; t++)
            {
                // The second term keeps the end of the range in place.
                column[t] = (slopes[k] * AreaOfHat(knots, k, signals[t])) - (shares[k] * rises[t]);
            }
        }

        return derivatives;
    }

    /// <summary>From the first knot up to a value, under the function that is 1 at a knot and 0 at the others, and level outside.</summary>
    private static double AreaOfHat(double[] knots, int k, double signal)
    {
        double area = k == 0 ? Math.Min(signal - knots[0], 0) : 0;
        if (k > 0 && signal > knots[k - 1])
        {
            double covered = Math.Min(signal, knots[k]) - knots[k - 1];
            area += covered * covered / (2 * (knots[k] - knots[k - 1]));
        }

        if (signal > knots[k] && k == knots.Length - 1)
        {
            area += signal - knots[k];
        }
        else if (signal > knots[k])
        {
            double covered = Math.Min(signal, knots[k + 1]) - knots[k];
            area += covered - (covered * covered / (2 * (knots[k + 1] - knots[k])));
        }

        return area;
    }
}
