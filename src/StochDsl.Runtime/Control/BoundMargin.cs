namespace StochDsl.Runtime;

/// <summary>How one scalar bound of a chance constraint has fared in closed loop since the last reset.</summary>
public readonly record struct BoundMargin
{
    /// <summary>The constraint as written.</summary>
    public string Constraint { get; internal init; }

    /// <summary>Which of the constraint's scalar bounds this is, counted from 0.</summary>
    public int Component { get; internal init; }

    /// <summary>The share of steps at which it is to hold.</summary>
    public double PromisedRate { get; internal init; }

    /// <summary>The steps at which it was in the way of the plan, or broken. Steps far from the limit say nothing of a margin.</summary>
    public long PressedSteps { get; internal init; }

    /// <summary>The share of those steps at which it held; NaN before the first.</summary>
    public double ObservedRate { get; internal init; }

    /// <summary>The first step of a plan at which it is enforced, or null if no input reaches it.</summary>
    public int? EnforcedFrom { get; internal init; }

    /// <summary>The present margin in standard deviations.</summary>
    public double Deviations { get; internal init; }

    /// <summary>The present margin in the units of the bounded expression, at the first enforced step, under the feedback that the cost asks for.</summary>
    public double Distance { get; internal init; }
}
