namespace StochDsl.Runtime.Solvers.Shared;

/// <summary>Holds a plan, and reads it out when asked.</summary>
internal interface IPlanSource
{
    void ReadFirstInput(Span<double> input);

    /// <summary>Puts the plan's mean into the first lane of the trajectory.</summary>
    void TraceMean();

    /// <summary>Puts four random terms into the trajectory.</summary>
    void TraceTerms(int first);
}
