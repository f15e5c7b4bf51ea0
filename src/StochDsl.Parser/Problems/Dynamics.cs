namespace StochDsl.Parser.Problems;

/// <summary>
/// Defines <c>next(s)</c> (shift +1) or an output (shift 0). Equations come in an order in which they can be evaluated:
/// the right side holds inputs and disturbances (shift 0), signals that have a <c>next</c> equation (shift 0), anything earlier
/// (negative shift) and targets of equations before it. In a model the coefficients are numbers; the constant may use params and k.
/// </summary>
/// <param name="Noise">Random sources that a plant's equation adds; null in a model.</param>
public sealed record Equation(Atom Target, Affine Value, Polynomial? Noise);

/// <summary>One scalar of an <c>initial</c> statement. Only what the file states is listed; k counts as 0.</summary>
public sealed record InitialValue(Atom Target, Polynomial Value);

/// <summary>The truth for simulation.</summary>
/// <param name="Equations">They define every output and state of the problem and every plant state.</param>
/// <param name="Excitations">The <c>excite</c> statements; each target is an input at shift 0.</param>
public sealed record Plant(IReadOnlyList<Equation> Equations, IReadOnlyList<InitialValue> Initial, IReadOnlyList<Equation> Excitations, Position Position);

/// <summary>Where a signal stands in the recording: under a header, or else at a position counted from 1.</summary>
public sealed record Column(int Signal, string? Header, int Number, Position Position);

public enum Norm { L1, L2 }

public sealed record Penalty(Norm Norm, double Weight);

public sealed record Hankel(int Rows, int? Segment, int? Rank, Penalty? Slack, Penalty? Regularize);

/// <summary>The <c>data</c> block. A data problem has inputs and outputs, and no state.</summary>
/// <param name="Paths">The files as written: none, one, or several separated by commas.</param>
/// <param name="Lag">As declared. Where the file has none, the past steps that are reserved for whatever is learned.</param>
/// <param name="Automatic">The file has no <c>lag</c>, so the runtime chooses the model.</param>
/// <param name="Columns">One for each input, known signal, output and measured disturbance, in the order of the signals, defaults filled in.</param>
/// <param name="Rows">First and last data row, counted from 1.</param>
/// <param name="Measured">All disturbances are recorded. Otherwise there is none, or one component for each output.</param>
/// <param name="Integral">0 where the setting is absent.</param>
public sealed record Data(
    IReadOnlyList<string> Paths,
    int Lag,
    bool Automatic,
    IReadOnlyList<Column> Columns,
    (int First, int Last)? Rows,
    bool Offset,
    bool Measured,
    bool Likelihood,
    bool Feedthrough,
    double Integral,
    Hankel? Hankel,
    Position Position);
