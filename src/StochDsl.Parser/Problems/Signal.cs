namespace StochDsl.Parser.Problems;

public enum SignalKind
{
    Input, Output, State, Disturbance,

    /// <summary>A state declared inside <c>plant</c>, which the controller never sees.</summary>
    PlantState,

    /// <summary>Measured or forecast, and chosen by nobody.</summary>
    Known,

    /// <summary>The running sum of a <c>total</c>. It is hidden, and only a plan has it.</summary>
    Total,
}

/// <summary>One scalar component of a declared signal.</summary>
/// <param name="Component">Counted from 1, or null where the signal was declared without a size.</param>
public sealed record Signal(string BaseName, int? Component, SignalKind Kind, Position Position)
{
    /// <summary>The name in results and recordings: <c>pitch</c> or <c>x[2]</c>.</summary>
    public string Name => Component is int i ? FormattableString.Invariant($"{BaseName}[{i}]") : BaseName;

    /// <summary>No statement declares it: a transfer function, a sensor's noise, integral action or the cost needs it.</summary>
    public bool IsHidden { get; init; }

    /// <summary>Whether it is an input that is declared <c>binary</c> or <c>integer</c>.</summary>
    public bool IsWhole { get; init; }

    public bool IsBinary { get; init; }
}

/// <summary>A signal at a step relative to the current one: +1 is <c>next</c>, -2 is <c>prev(s, 2)</c>.</summary>
/// <param name="Signal">Index into <see cref="Problem.Signals"/>.</param>
public readonly record struct Atom(int Signal, int Shift);
