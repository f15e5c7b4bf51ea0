using StochDsl.Runtime.Generated;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>Who has to keep a bound when no plan keeps them all: the higher, the later it gives way.</summary>
internal enum Firmness
{
    /// <summary>It involves outputs or states.</summary>
    Output,

    /// <summary>An actuator limit on several inputs or steps, such as a rate limit.</summary>
    Coupled,

    /// <summary>An actuator limit on one input.</summary>
    Box,
}

/// <summary>One scalar bound at one step.</summary>
/// <param name="Terms">The random terms that reach it.</param>
internal readonly record struct BoundRow(int Bound, int Step, BoundInfo Info, Firmness Firmness, int Terms)
{
    public bool Influenced => Step >= Info.InfluencedFrom;

    /// <summary>Whether it is a hard limit on the input that is applied.</summary>
    public bool LimitsActuator => Step == 0 && Influenced && Firmness != Firmness.Output && !Info.Soft && !IsAlternative;

    /// <summary>Whether it is a comparison of an either-or, which holds only where a search has chosen it.</summary>
    public bool IsAlternative => Info.Alternative > 0;
}
