namespace StochDsl.Runtime;

/// <summary>How a signal was declared.</summary>
public enum SignalKind
{
    /// <summary>An input.</summary>
    Input,

    /// <summary>An output.</summary>
    Output,

    /// <summary>A state.</summary>
    State,

    /// <summary>A disturbance.</summary>
    Disturbance,

    /// <summary>A signal that is measured or forecast, and that nobody chooses.</summary>
    Known,
}
