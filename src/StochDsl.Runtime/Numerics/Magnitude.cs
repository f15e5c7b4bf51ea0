using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Numerics;

/// <summary>The range of values that a controller computes with.</summary>
internal static class Magnitude
{
    /// <summary>A value beyond this counts as infinite, since sums of its square must still fit a double.</summary>
    public const double Largest = 1e100;

    [MethodImpl(Inline)]
    public static bool IsUsable(double value) => Math.Abs(value) <= Largest;

    [MethodImpl(Inline)]
    public static bool AreUsable(ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            if (!IsUsable(value))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The nearest usable value, and 0 for NaN.</summary>
    [MethodImpl(Inline)]
    public static double Clamp(double value) => IsUsable(value) ? value : value > 0 ? Largest : value < 0 ? -Largest : 0;
}
