using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Shared;

/// <summary>
/// By how much a point may miss the optimality conditions, in <see cref="Units"/>. Each condition is judged on its own, so that no large part hides a small one:
/// every residual, and every pair of a slack s and its multiplier z, of which one must be negligible.
/// </summary>
/// <param name="Move">On a primal residual, or a slack.</param>
/// <param name="Force">On a dual residual, or a multiplier.</param>
/// <param name="Gap">On s z, where both tend to zero.</param>
internal readonly record struct Tolerances(double Move, double Force, double Gap)
{
    /// <summary>At most 1 where both residuals pass, and NaN where one is.</summary>
    [MethodImpl(Inline)]
    public double ErrorOf(double primal, double dual) => Math.Max(primal / Move, dual / Force);

    /// <summary>The largest product that passes for a pair.</summary>
    [MethodImpl(Inline)]
    public double OfPair(double slack, double multiplier) => (Move * multiplier) + (Force * slack) + Gap;
}
