namespace StochDsl.Runtime.Identification.Physical;

/// <summary>A state and the taps that go with it.</summary>
internal sealed record WorkingPoint(double[] State, double[] Taps);

/// <summary>
/// How the matrices of a <see cref="StateSpace"/> change, where its equations are nonlinear or have a known signal as a factor.
/// </summary>
internal interface IVariation
{
    /// <summary>The declared initial values, with a direct sensor's first reading in the place of what it measures.</summary>
    /// <param name="readings">One for each sensor, or NaN.</param>
    double[] StartFor(ReadOnlySpan<double> readings);

    /// <summary>Whether C and D change too.</summary>
    bool ReachesReadings { get; }

    /// <summary>Gives a model the tangent of its equations at a point.</summary>
    /// <param name="sizes">The largest that each part of the state has been, which integration errors are measured against.</param>
    /// <param name="readingsOnly">Leaves the dynamics and their noise as they are.</param>
    void Linearise(StateSpace model, ReadOnlySpan<double> state, ReadOnlySpan<double> taps, ReadOnlySpan<double> sizes, bool readingsOnly);
}
