namespace StochDsl.Runtime.Generated;

/// <summary>The family of a random source, which is standardised to mean 0 and variance 1.</summary>
public enum Family
{
    /// <summary>Normal.</summary>
    Normal,

    /// <summary>Uniform.</summary>
    Uniform,

    /// <summary>Beta, with two shapes.</summary>
    Beta,

    /// <summary>Gamma, with one shape.</summary>
    Gamma,

    /// <summary>Nothing is known beyond two moments.</summary>
    Moments,
}
