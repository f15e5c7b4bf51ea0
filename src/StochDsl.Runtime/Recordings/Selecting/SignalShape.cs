namespace StochDsl.Runtime.Recordings.Selecting;

/// <summary>How the signals of a data problem are numbered: the inputs, then the outputs, then the measured disturbances.</summary>
/// <param name="Inputs">The inputs, and after them the known signals.</param>
internal readonly record struct SignalShape(int Inputs, int Outputs, int Disturbances)
{
    public int Signals => Inputs + Outputs + Disturbances;

    public int SignalOf(SignalKind kind, int component) => kind switch
    {
        SignalKind.Input => component,
        SignalKind.Output => Inputs + component,
        _ => Inputs + Outputs + component,
    };

    /// <summary>Which output a signal is, or null if it is none.</summary>
    public int? OutputOf(int signal) => signal >= Inputs && signal < Inputs + Outputs ? signal - Inputs : null;
}
