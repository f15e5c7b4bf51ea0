using System.Runtime.CompilerServices;
using MathNet.Numerics;
using StochDsl.Runtime.Generated;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Estimation;

internal static class Breach
{
    /// <summary>The chance that a normal value lies outside some limits by more than rounding.</summary>
    [MethodImpl(Inline)]
    public static double ChanceOf(in BoundValues limits, double mean, double std)
    {
        double rounding = 1e-7 * Math.Abs(mean), above = limits.Upper + rounding - mean, below = mean - limits.Lower + rounding;
        return std > 0 ? (SpecialFunctions.Erfc(above / (std * Constants.Sqrt2)) + SpecialFunctions.Erfc(below / (std * Constants.Sqrt2))) / 2 : above < 0 || below < 0 ? 1 : 0;
    }
}
