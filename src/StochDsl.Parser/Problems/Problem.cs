namespace StochDsl.Parser.Problems;

/// <summary>A param's values stand row by row from <paramref name="Offset"/>, and for <c>per step</c> N + 1 times over.</summary>
/// <param name="Size">Values at one step.</param>
/// <param name="IsScalar">Declared without a size and with one value.</param>
public sealed record Param(string Name, int Offset, int Size, bool IsScalar, bool PerStep, Position Position);

/// <summary>
/// A known signal that stands as a factor. Its values at the steps 0..N stand among the params, from <paramref name="Offset"/>.
/// </summary>
public sealed record KnownFactor(Atom Atom, int Offset);

/// <summary>One number that is fitted to the recording, with the support and the moments of its prior.</summary>
/// <param name="Name">Such as <c>C[2]</c>.</param>
/// <param name="IsFlat">Whether the prior is uniform.</param>
public sealed record Unknown(string Name, double Low, double High, double Mean, double Std, bool IsFlat)
{
    /// <summary>A flat prior over so many times its lower end is meant as one on the order of magnitude.</summary>
    private const double WideRatio = 10;

    public bool IsLogarithmic => IsFlat && Low > 0 && High >= WideRatio * Low;

    /// <summary>What stands for it until it is fitted.</summary>
    public double Centre => IsLogarithmic ? Math.Sqrt(Low) * Math.Sqrt(High) : Mean;
}

/// <summary>
/// What params must satisfy at the given steps: <c>Value > 0</c> if strict, else <c>Value >= 0</c>. It covers distribution
/// arguments, probabilities and prices. Finite values, ordered bounds and a convex cost need no entry: the runtime checks them.
/// </summary>
/// <param name="Message">What is required, such as "the deviation of w must not be negative".</param>
public sealed record Requirement(Scalar Value, bool Strict, int FirstStep, int LastStep, string Message);

/// <summary>
/// A checked problem, reduced to scalars. Costs and constraints may hold any signal at shift 0 or earlier,
/// and <c>next</c> of those that have a <c>next</c> equation (the outputs of a data problem without feedthrough).
/// </summary>
/// <param name="Truncate">How many steps have a random disturbance: N unless the file says otherwise.</param>
/// <param name="Signals">In declaration order. The hidden ones follow, and plant states come last.</param>
/// <param name="ParamValues">
/// The declared values of all params, then the centres of the unknowns, then the initial values of the known factors.
/// </param>
/// <param name="Data">The data block of a problem without a model.</param>
/// <param name="Disturbances">One for each disturbance signal, in their order.</param>
/// <param name="Model">Null in a data problem.</param>
/// <param name="Initial">
/// Targets are signals with a <c>next</c> equation or a data problem's outputs at shift 0, or any signal at a negative shift.
/// </param>
/// <param name="TerminalCost">Needs no input or disturbance of step N. Empty where the file has none.</param>
public sealed record Problem(
    string Name,
    Position Position,
    int Horizon,
    int Truncate,
    IReadOnlyList<Signal> Signals,
    IReadOnlyList<Param> Params,
    IReadOnlyList<double> ParamValues,
    IReadOnlyList<Requirement> Requirements,
    IReadOnlyList<Source> Sources,
    IReadOnlyList<Disturbance> Disturbances,
    IReadOnlyList<Equation>? Model,
    Data? Data,
    Plant? Plant,
    IReadOnlyList<InitialValue> Initial,
    Quadratic StageCost,
    Quadratic TerminalCost,
    IReadOnlyList<Constraint> Constraints)
{
    public Sample? Sample { get; init; }

    /// <summary>Null where the controller measures its whole state exactly.</summary>
    public IReadOnlyList<Sensor>? Sensors { get; init; }

    public IntegralAction? Integral { get; init; }

    public IReadOnlyList<Hold> Holds { get; init; } = [];

    public IReadOnlyList<EitherOr> EitherOrs { get; init; } = [];

    public IReadOnlyList<Dwell> Dwells { get; init; } = [];

    public IReadOnlyList<Total> Totals { get; init; } = [];

    public IEnumerable<int> Inputs => Enumerable.Range(0, Signals.Count).Where(signal => Signals[signal].Kind == SignalKind.Input);

    /// <summary>The inputs that are whole, or stand in an either-or.</summary>
    public IEnumerable<int> Switches =>
        Inputs.Where(input => Signals[input].IsWhole || EitherOrs.Any(choice => choice.Reads.Any(atom => atom.Signal == input)));

    /// <summary>The data block of a problem with a model. Its recording serves to fit <see cref="Unknowns"/>.</summary>
    public Data? Fit { get; init; }

    /// <summary>The data block, of either kind.</summary>
    public Data? Recorded => Data ?? Fit;

    public IReadOnlyList<Unknown> Unknowns { get; init; } = [];

    public IReadOnlyList<KnownFactor> KnownFactors { get; init; } = [];

    /// <summary>The model's differential equations that are not affine, if any.</summary>
    public Flow? Flow { get; init; }

    /// <summary>Whether a plan must be found by iteration: the model is not affine in the signals, or curves are learned.</summary>
    public bool IsNonlinear => Model?.Any(equation => !equation.IsAffine) ?? Data?.Curves.Count > 0;

    /// <summary>All that the controller's side of the problem reads.</summary>
    public IEnumerable<Atom> Reads => (Model ?? []).SelectMany(equation => equation.Reads).Concat(StageCost.Reads).Concat(TerminalCost.Reads)
        .Concat(Constraints.SelectMany(constraint => constraint.Bounds).SelectMany(bound => bound.Terms).Select(term => term.Atom))
        .Concat((Sensors ?? []).Select(sensor => sensor.Atom)).Concat(Holds.Select(hold => new Atom(hold.Signal, -1)))
        .Concat(KnownFactors.Select(factor => factor.Atom))
        .Concat(EitherOrs.SelectMany(choice => choice.Reads))
        .Concat(Dwells.Select(dwell => new Atom(dwell.Signal, -dwell.Steps)))
        .Concat(Totals.SelectMany(total => total.Summand.Reads.Append(new Atom(total.Signal, -1))));
}
