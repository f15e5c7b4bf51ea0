namespace StochDsl.Runtime.Solvers.Shared;

/// <summary>What a solve may take from the one before it. No choice changes an optimum.</summary>
internal enum WarmStart
{
    /// <summary>Nothing, so the result does not depend on what was solved before.</summary>
    Cold,

    /// <summary>The active rows of a plan that began one step earlier.</summary>
    FromLastStep,

    /// <summary>The working rows of a solve from the same start, under other limits.</summary>
    FromSameStart,
}

/// <summary>All that may differ between the solves of one step.</summary>
internal readonly record struct SolveRequest(RowLimits Limits, WarmStart WarmStart)
{
    /// <summary>Which hard rows may be broken after all.</summary>
    public Relaxation Relaxation { get; init; }

    /// <summary>The solve may stop once it is sure that the objective is at least this.</summary>
    public double Cutoff { get; init; } = double.PositiveInfinity;
}
