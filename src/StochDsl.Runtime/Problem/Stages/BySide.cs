using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>A number for each limit of a bound.</summary>
internal readonly record struct BySide(double Lower, double Upper)
{
    public BySide(double both)
        : this(both, both)
    {
    }

    public double Sum => Lower + Upper;

    /// <summary>The larger of those for the sides that a bound has.</summary>
    [MethodImpl(Inline)]
    public double LargestOf(Sides sides) => sides == Sides.Lower ? Lower : sides == Sides.Upper ? Upper : Max(Lower, Upper);
}
