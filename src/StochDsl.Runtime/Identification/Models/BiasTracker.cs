using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>
/// The fraction by which one bias of a chosen model follows its error. The recording's own fraction suits the recording's drift.
/// Errors that keep their sign for longer than chance allows show a jump, such as another load or a gain that is off, and raise it.
/// </summary>
/// <param name="Mean">The running mean of the errors, in deviations.</param>
internal record struct BiasTracker(double Mean)
{
    /// <summary>Of the running mean of the errors, which for independent ones then has 0.23 of their deviation.</summary>
    private const double Smoothing = 0.1;

    /// <summary>The size of that mean, in deviations, from which the fraction rises, and by how much for each further deviation.</summary>
    private const double Threshold = 0.4, Slope = 0.2;

    /// <summary>A faster bias would make the loop ring where the model is off.</summary>
    private const double Most = 0.1;

    /// <param name="deviation">That of the recording's errors.</param>
    [MethodImpl(Inline)]
    public double Fraction(double usual, double error, double deviation)
    {
        // One outlier must not pass for a run of errors.
        Mean += Smoothing * ((deviation > 0 ? Math.Clamp(error / deviation, -3, 3) : 0) - Mean);
        return Math.Clamp(usual + (Slope * (Math.Abs(Mean) - Threshold)), usual, Math.Max(usual, Most));
    }
}
