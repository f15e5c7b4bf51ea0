namespace StochDsl.Runtime;

/// <summary>How a plan stands to a bound.</summary>
public enum BoundState
{
    /// <summary>Kept with room to spare.</summary>
    Slack,

    /// <summary>Kept with no room to spare.</summary>
    Active,

    /// <summary>Not kept.</summary>
    Broken,
}

/// <summary>One scalar bound at one step of a plan. It is kept if <c>Mean ± Deviations · Std</c> lies within the limits.</summary>
public readonly record struct BoundResult
{
    /// <summary>The constraint as written.</summary>
    public string Constraint { get; internal init; }

    /// <summary>Which of the constraint's scalar bounds this is, counted from 0.</summary>
    public int Component { get; internal init; }

    /// <summary>The step, counted from 0.</summary>
    public int Step { get; internal init; }

    /// <summary>The mean of the bounded expression, whose constant has been moved into the limits.</summary>
    public double Mean { get; internal init; }

    /// <summary>Its standard deviation.</summary>
    public double Std { get; internal init; }

    /// <summary>The margin in standard deviations; 0 for a bound on the mean.</summary>
    public double Deviations { get; internal init; }

    /// <summary>The lower limit, or negative infinity.</summary>
    public double Lower { get; internal init; }

    /// <summary>The upper limit, or infinity.</summary>
    public double Upper { get; internal init; }

    /// <summary>Whether it was checked and not enforced, because the inputs have no effect on it, or too little to answer a disturbance.</summary>
    public bool LeftOut { get; internal init; }

    /// <summary>How the plan stands to it.</summary>
    public BoundState State { get; internal init; }

    /// <summary>By how much it is broken; negative where there is room.</summary>
    public double Excess => Math.Max(Mean - Upper, Lower - Mean) + (Deviations * Std);

    /// <summary>The place of its constraint among all. Two constraints may have the same text.</summary>
    internal int ConstraintIndex { get; init; }
}
