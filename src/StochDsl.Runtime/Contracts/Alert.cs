namespace StochDsl.Runtime;

/// <summary>The ways in which a loop can differ from what its plans assume.</summary>
public enum AlertKind
{
    /// <summary>
    /// A reading repeats for longer than its noise, its resolution and its usual interval allow. It is bridged as a missing one.
    /// </summary>
    StuckSensor,

    /// <summary>The forecast errors stay far larger than expected.</summary>
    ModelMismatch,

    /// <summary>The loop has swung by itself. The controller moves more calmly than declared for as long as this holds.</summary>
    Oscillation,

    /// <summary>A signal is well outside the range that the model was learned on.</summary>
    OutsideLog,

    /// <summary>The model did not pass <c>check</c>.</summary>
    DoubtfulModel,

    /// <summary>A bound will be broken whatever the inputs do.</summary>
    LimitOutOfReach,
}

/// <summary>
/// Something that an operator should know of. A status says how well a plan was solved; this says that the loop is not as planned.
/// </summary>
/// <param name="Kind">What is wrong.</param>
/// <param name="Signal">The signal that shows it, as the problem file names it. Null for a doubtful model.</param>
public readonly record struct Alert(AlertKind Kind, string? Signal);
