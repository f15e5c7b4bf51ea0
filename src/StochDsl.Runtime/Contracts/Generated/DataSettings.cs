namespace StochDsl.Runtime.Generated;

/// <summary>Where a signal stands in a recording.</summary>
/// <param name="Signal">The signal's name, for messages.</param>
/// <param name="Header">The column's header, or null to go by position.</param>
/// <param name="Number">The column's position, counted from 1.</param>
public readonly record struct ColumnChoice(string Signal, string? Header, int Number = 0);

/// <summary>The <c>data</c> block of a problem file, as generated code states it.</summary>
public sealed record DataSettings
{
    /// <summary>Past steps that fix the state. With <see cref="Automatic"/>, the most that a model may use.</summary>
    public required int Lag { get; init; }

    /// <summary>Whether the runtime chooses the model's order, delays, constant term and tracking of drift.</summary>
    public bool Automatic { get; init; }

    /// <summary>The columns of the inputs.</summary>
    public required IReadOnlyList<ColumnChoice> Inputs { get; init; }

    /// <summary>The columns of the known signals.</summary>
    public IReadOnlyList<ColumnChoice> Known { get; init; } = [];

    /// <summary>The columns of the outputs.</summary>
    public required IReadOnlyList<ColumnChoice> Outputs { get; init; }

    /// <summary>The columns of the measured disturbances; empty where they are estimated.</summary>
    public IReadOnlyList<ColumnChoice> Disturbances { get; init; } = [];

    /// <summary>The first data row to use, counted from 1.</summary>
    public int FirstRow { get; init; } = 1;

    /// <summary>The last data row to use, or null for all.</summary>
    public int? LastRow { get; init; }

    /// <summary>Whether the plant has a constant term.</summary>
    public bool Offset { get; init; }

    /// <summary>Whether a row's output depends on that row's input.</summary>
    public bool Feedthrough { get; init; }

    /// <summary>Whether disturbances are estimated by maximum likelihood.</summary>
    public bool Likelihood { get; init; }

    /// <summary>The fraction by which the disturbance's mean follows its newest estimate.</summary>
    public double Integral { get; init; }

    /// <summary>The time between steps, onto which a log with times is resampled. Null where each row is a step.</summary>
    public double? SampleSeconds { get; init; }

    /// <summary>The column of the times, or null to find it.</summary>
    public ColumnChoice? Time { get; init; }

    /// <summary>What the times mean, where they could mean several things.</summary>
    public TimeFormat TimeFormat { get; init; }

    /// <summary>Whether rows are taken as they stand, whatever times they have.</summary>
    public bool IgnoresTime { get; init; }

    /// <summary>The numbers that stand for a missing reading.</summary>
    public IReadOnlyList<double> Missing { get; init; } = [];

    /// <summary>Whether the model is learned anew in service after a lasting mismatch.</summary>
    public bool Adapt { get; init; }

    /// <summary>The declared gains and delays, at most one entry for each pair of signals.</summary>
    public IReadOnlyList<DeclaredEffect> Effects { get; init; } = [];

    /// <summary>
    /// The signals on which a static curve is learned, ascending. They count the inputs, the known signals, then the outputs.
    /// </summary>
    public IReadOnlyList<int> Curves { get; init; } = [];

    /// <summary>Whether each input is known to stand in the row after which it was applied.</summary>
    internal bool IsAligned { get; init; }

    /// <summary>The inputs, then the known signals. Learning treats them alike.</summary>
    internal IReadOnlyList<ColumnChoice> Drivers => [.. Inputs, .. Known];

    /// <summary>The signals in the order that samples number them.</summary>
    internal IReadOnlyList<ColumnChoice> Signals => [.. Inputs, .. Known, .. Outputs, .. Disturbances];

    /// <summary>What is declared of a pair, which may be nothing.</summary>
    internal DeclaredEffect EffectOf(int output, int driver) =>
        Effects.FirstOrDefault(effect => effect.Output == output && effect.Driver == driver, new DeclaredEffect(output, driver));

    /// <summary>Whether a signal is declared to act on no output, so that it need not move, nor be recorded.</summary>
    internal bool IsIdle(int signal) =>
        Effects.Count > 0 && Effects.Count(effect => effect.Driver == signal && effect.IsNone) == Outputs.Count;

    /// <summary>Whether anything is declared of an output, but for signals that act on none.</summary>
    internal bool Declares(int output) => Effects.Any(effect => effect.Output == output && !IsIdle(effect.Driver));

    /// <summary>Whether a signal has one component, so that <c>w</c> may stand for <c>w[1]</c>.</summary>
    internal bool IsAlone(ColumnChoice choice) => Signals.Count(other => other.Signal.Split('[')[0] == choice.Signal.Split('[')[0]) == 1;

    /// <summary>Whether a driver is declared to have no effect at all, or a gain between two numbers of one sign.</summary>
    internal bool DeclaresEffectOf(int driver) => IsIdle(driver) || Effects.Any(effect => effect.Driver == driver && effect.IsSettled);
}
