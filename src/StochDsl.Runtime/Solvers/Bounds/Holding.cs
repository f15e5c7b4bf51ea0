namespace StochDsl.Runtime.Solvers.Bounds;

/// <summary>How one side of a row is held. All are distances in the row's own units.</summary>
internal readonly record struct Holding
{
    public double Margin { get; init; }

    /// <summary>The part of the margin that moves the limit, where a cone does not carry it.</summary>
    public double Inset { get; init; }

    /// <summary>How far a new plan must move the row from where the plan in force takes it.</summary>
    public double Demand { get; init; }

    /// <summary>By how much it may miss the margin.</summary>
    public double Slip { get; init; }

    /// <summary>How far beyond the declared limit a mean may lie before the limit counts as out of reach.</summary>
    public double Tolerated { get; init; }

    /// <summary>Whether the margin has grown for saturated feedback.</summary>
    public bool HasReserve { get; init; }

    /// <summary>Whether the actuators have too little room left for what would be demanded.</summary>
    public bool IsSaturated { get; init; }

    public bool IsJudged { get; init; }

    public bool IsMissed(double excess) => IsJudged && excess > Tolerated;
}
