using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Bounds;

/// <summary>By how much the plan in force misses one side of a row, and how much of that a new plan must make up.</summary>
/// <param name="Moved">The part that is there because the limit has moved.</param>
/// <param name="News">The rest, which disturbances and errors of the model have caused.</param>
internal readonly record struct Shortfall(double Moved, double News)
{
    /// <param name="size">It is negative where the plan in force has room.</param>
    /// <param name="tightening">How far the limit lies inside the one that the last plan was content with.</param>
    [MethodImpl(Inline)]
    public static Shortfall Of(double size, double tightening)
    {
        double whole = Max(size, 0);
        double moved = Min(Max(tightening, 0), whole);
        return new Shortfall(moved, whole - moved);
    }

    public double Size => Moved + News;

    /// <summary>A limit that has moved is met at once. News is made up as far as it exceeds noise, and at a pace.</summary>
    /// <param name="excuse">So much of the news passes for noise.</param>
    /// <param name="share">Of the rest, the share that one step makes up.</param>
    /// <param name="most">The most that one step makes up.</param>
    [MethodImpl(Inline)]
    public double Demand(double excuse, double share, double most) => Moved + Min(share * Max(News - excuse, 0), most);
}
