using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>The runs of errors of one sign that an output has lately had. A saved state has its fields in this order.</summary>
/// <param name="Sign">That of the newest run, or 0.</param>
/// <param name="Age">The steps since that began.</param>
/// <param name="Reversals">How many runs in a row have soon followed one of the other sign.</param>
internal readonly record struct ErrorRuns(double Sign, double Age, double Reversals)
{
    /// <summary>A running mean of so many deviations is no chance.</summary>
    private const double Clear = 0.8;

    /// <summary>Runs that begin more steps apart have nothing to do with each other.</summary>
    private const double Soon = 50;

    /// <summary>A load that comes and goes makes one reversal.</summary>
    public bool IsSwing => Reversals > 1;

    /// <param name="mean">The running mean of the errors, in deviations.</param>
    /// <param name="slowness">As in <see cref="BiasRule.Slowness"/>.</param>
    [MethodImpl(Inline)]
    public ErrorRuns After(double mean, double slowness)
    {
        if (Math.Abs(mean) > Clear && mean * Sign <= 0)
        {
            return new ErrorRuns(Math.Sign(mean), Age: 0, Sign != 0 ? Reversals + 1 : 0);
        }

        return Sign != 0 && Age < Soon * slowness ? this with { Age = Age + 1 } : default;
    }
}
