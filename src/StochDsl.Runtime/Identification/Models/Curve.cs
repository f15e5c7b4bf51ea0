using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>
/// Maps a signal, input or output alike, to the value in which the plant is linear. It rises strictly, and its slope runs straight
/// from knot to knot. The first and the last knot map to themselves, and beyond them it goes on straight. NaN stays NaN.
/// </summary>
internal sealed class Curve
{
    /// <summary>No slope is further from the mean slope of 1 than this factor, so a plan can still cross a dead zone.</summary>
    public const double SlopeLimit = 50;

    /// <summary>The share by which rounding may move the mean slope, or take a slope beyond its limit.</summary>
    private const double Rounding = 1e-9;

    private readonly double[] knots, slopes, values;

    /// <summary>Half the second derivative after each knot, and 0 after the last.</summary>
    private readonly double[] bends;

    private Curve(double[] knots, double[] slopes)
    {
        this.knots = knots;
        this.slopes = slopes;
        values = [.. knots];
        bends = new double[knots.Length];
        double rise = 0;
        for (int k = 0; k + 1 < knots.Length; k++)
        {
            double width = knots[k + 1] - knots[k];
            values[k] = knots[0] + rise;
            bends[k] = (slopes[k + 1] - slopes[k]) / (2 * width);
            rise += width * (slopes[k] + slopes[k + 1]) / 2;
        }
    }

    /// <summary>Values of the signal, ascending.</summary>
    public ImmutableArray<double> Knots => [.. knots];

    /// <summary>One for each knot.</summary>
    public ImmutableArray<double> Slopes => [.. slopes];

    /// <summary>That of the signal in the log.</summary>
    public SignalRange Range => new(knots[0], knots[^1]);

    /// <summary>The curve whose slopes are in proportion to some positive numbers, as far as <see cref="SlopeLimit"/> allows.</summary>
    /// <param name="knots">At least two, ascending.</param>
    public static Curve Shaped(IEnumerable<double> knots, IEnumerable<double> proportions)
    {
        double[] places = [.. knots];
        double[] slopes = [.. proportions];

        // Limiting a slope changes the mean, so the two take turns.
        for (bool isLimited = false; !isLimited;)
        {
            double mean = MeanSlope(places, slopes);
            slopes = Array.ConvertAll(slopes, slope => slope / mean);
            isLimited = !Array.Exists(slopes, IsBeyondLimit);
            slopes = isLimited ? slopes : Array.ConvertAll(slopes, slope => Math.Clamp(slope, 1 / SlopeLimit, SlopeLimit));
        }

        return new Curve(places, slopes);
    }

    /// <summary>The curve with exactly these <see cref="Knots"/> and <see cref="Slopes"/>, or null if there is none.</summary>
    public static Curve? Restore(double[] knots, double[] slopes)
    {
        bool isSound = knots.Length >= 2 && slopes.Length == knots.Length
            && knots.Zip(knots.Skip(1)).All(pair => pair.First < pair.Second)
            && !Array.Exists(slopes, IsBeyondLimit)
            && Math.Abs(MeanSlope(knots, slopes) - 1) <= Rounding;
        Curve? curve = isSound ? new Curve([.. knots], [.. slopes]) : null;
        return curve is not null && Array.TrueForAll(curve.bends, double.IsFinite) ? curve : null;
    }

    [MethodImpl(Hot)]
    public double ValueAt(double signal)
    {
        int k = PieceOf(knots, signal);
        double beyond = signal - knots[k];
        return values[k] + (beyond * (slopes[k] + BendOver(k, beyond)));
    }

    [MethodImpl(Hot)]
    public double SlopeAt(double signal)
    {
        int k = PieceOf(knots, signal);
        return double.IsNaN(signal) ? signal : slopes[k] + (2 * BendOver(k, signal - knots[k]));
    }

    /// <summary>The inverse of <see cref="ValueAt"/>.</summary>
    [MethodImpl(Hot)]
    public double SignalAt(double value)
    {
        int k = PieceOf(values, value);
        double rise = value - values[k];

        // This form of a quadratic's root holds for a straight piece too. Rounding can take a value just past its piece.
        double endSlope = Math.Sqrt(Math.Max((slopes[k] * slopes[k]) + (4 * BendOver(k, rise)), 0));
        return knots[k] + (2 * rise / (slopes[k] + endSlope));
    }

    private static bool IsBeyondLimit(double slope) => Math.Max(slope, 1 / slope) > SlopeLimit * (1 + Rounding) || slope < 0;

    private static double MeanSlope(double[] knots, double[] slopes) =>
        Enumerable.Range(1, knots.Length - 1).Sum(k => (knots[k] - knots[k - 1]) * (slopes[k] + slopes[k - 1]))
            / (2 * (knots[^1] - knots[0]));

    /// <summary>The last of some ascending numbers that a number has reached, or else the first.</summary>
    [MethodImpl(Inline)]
    private static int PieceOf(double[] starts, double number)
    {
        int piece = 0;
        while (piece + 1 < starts.Length && number >= starts[piece + 1])
        {
            piece++;
        }

        return piece;
    }

    /// <summary>Nothing bends before the first knot or after the last, however far away.</summary>
    [MethodImpl(Inline)]
    private double BendOver(int piece, double distance) => distance > 0 && bends[piece] != 0 ? bends[piece] * distance : 0;
}
