using System.Runtime.CompilerServices;
using MathNet.Numerics;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Estimation;

internal static class Breach
{
    /// <summary>A value that is beyond a limit by less than this share of itself is on it.</summary>
    private const double Rounding = 1e-7;

    /// <summary>The chance that a normal value lies beyond each of some limits.</summary>
    [MethodImpl(Inline)]
    public static BySide ChanceOf(in BoundValues limits, double mean, double std)
    {
        double rounding = Rounding * Math.Abs(mean);
        return new BySide(Tail(mean - limits.Lower + rounding, std), Tail(limits.Upper + rounding - mean, std));
    }

    [MethodImpl(Inline)]
    private static double Tail(double room, double std) =>
        std > 0 ? SpecialFunctions.Erfc(room / (std * Constants.Sqrt2)) / 2 : room < 0 ? 1 : 0;
}
