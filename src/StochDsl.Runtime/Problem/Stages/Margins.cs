using MathNet.Numerics;
using StochDsl.Runtime.Generated;

namespace StochDsl.Runtime.Problem.Stages;

internal static class Margins
{
    private const double Steep = 4;

    /// <summary>
    /// σ: the standard deviations that keep one side's risk. A Gaussian risk above one half would give a negative margin and a set that
    /// is not convex, so the mean itself is held to the limit there.
    /// </summary>
    public static double Sigma(Margin margin, double risk) => margin switch
    {
        Margin.Gaussian or Margin.Adaptive => Math.Max(0, Math.Sqrt(2) * SpecialFunctions.ErfcInv(2 * risk)),
        Margin.Cantelli => Math.Sqrt((1 - risk) / risk),
        Margin.Unimodal => Math.Sqrt(risk <= 1.0 / 6 ? (4 / (9 * risk)) - 1 : 3 * (1 - risk) / (1 + (3 * risk))),
        _ => 0,
    };

    /// <summary>Gives the risk of sides that an infinite param has switched off to the other sides of their constraint.</summary>
    public static void ShareRisks(ReadOnlySpan<BoundInfo> infos, Span<BoundValues> bounds)
    {
        bool anyIsOff = false;
        for (int i = 0; i < bounds.Length; i++)
        {
            anyIsOff |= FiniteSides(bounds[i]) < (infos[i].Sides == Sides.Both ? 2 : 1);
        }

        for (int first = 0, end = 0; anyIsOff && first < bounds.Length; first = end)
        {
            double whole = 0, inUse = 0;
            for (; end < bounds.Length && infos[end].Constraint == infos[first].Constraint; end++)
            {
                double risk = bounds[end].Risk * (infos[end].Sides == Sides.Both ? 2 : 1);
                (whole, inUse) = (whole + risk, inUse + (FiniteSides(bounds[end]) > 0 ? risk : 0));
            }

            for (int i = first; i < end && inUse > 0; i++)
            {
                bool halved = infos[i].Sides == Sides.Both && FiniteSides(bounds[i]) == 1;
                bounds[i] = FiniteSides(bounds[i]) > 0 ? bounds[i] with { Risk = bounds[i].Risk * (whole / inUse) * (halved ? 2 : 1) } : bounds[i];
            }
        }
    }

    /// <summary>
    /// A σ that has adapted. It grows faster beyond a few deviations, or a margin could not catch up with a plant far noisier than its recording.
    /// A tiny one counts as none, since its cone would be all rounding.
    /// </summary>
    public static double Shifted(double sigma, double shift) => (sigma + shift) switch
    {
        _ when shift == 0 => sigma,
        < 0.02 => 0,
        > Steep and double sum when shift > 0 && Math.Max(sigma, Steep) is double from => from * Math.Exp((sum - from) / Steep),
        double sum => sum,
    };

    /// <summary>The inverse of <see cref="Shifted"/>.</summary>
    public static double ShiftTo(double sigma, double wanted) => (Math.Max(sigma, Steep) is double from && wanted > from ? from + (Steep * Math.Log(wanted / from)) : wanted) - sigma;

    private static int FiniteSides(in BoundValues bound) => (double.IsFinite(bound.Lower) ? 1 : 0) + (double.IsFinite(bound.Upper) ? 1 : 0);
}
