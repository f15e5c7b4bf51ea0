namespace StochDsl.Parser.Problems;

/// <summary>
/// Defines <c>next(s)</c> (shift +1) or an output (shift 0). Equations come in an order in which they can be evaluated:
/// the right side holds inputs and disturbances (shift 0), signals that have a <c>next</c> equation (shift 0), anything earlier
/// (negative shift) and targets of equations before it. Coefficients and the constant may use params and k.
/// </summary>
/// <param name="Noise">Random sources that a plant's equation adds; null in a model.</param>
public sealed record Equation(Atom Target, Affine Value, Polynomial? Noise)
{
    /// <summary>What it adds that is not affine.</summary>
    public Scalar? Rest { get; init; }

    /// <summary>The <see cref="Flow"/> gives its value, to which only a drift adds.</summary>
    public bool IsIntegrated { get; init; }

    /// <summary>What an integrated value depends on, through any of the flow's equations.</summary>
    public IReadOnlyList<Atom> Drivers { get; init; } = [];

    public bool IsAffine => Rest is null && !IsIntegrated;

    public IEnumerable<Atom> Reads => Value.Terms.Select(term => term.Atom).Concat(AtomsIn(Rest ?? Scalar.Zero)).Concat(Drivers);

    /// <summary>Its coefficients, its constant and its rest.</summary>
    public IEnumerable<Scalar> Numbers =>
        Value.Terms.Select(term => term.Coefficient).Concat((Noise?.Monomials ?? []).Select(monomial => monomial.Coefficient)).Append(Value.Constant).Append(Rest ?? Scalar.Zero);

    public bool UsesStep => Numbers.Any(scalar => scalar.UsesStep);

    public static IEnumerable<Atom> AtomsIn(Scalar value) =>
        value.Leaves().Where(leaf => leaf.Operation == Operation.Signal).Select(leaf => leaf.Atom);
}

/// <summary>A part of a step in which no delayed signal changes.</summary>
/// <param name="Rates">The derivative of each of the flow's signals.</param>
public sealed record Phase(double Duration, IReadOnlyList<Scalar> Rates);

/// <summary>The differential equations that are not affine in their continuous signals.</summary>
public sealed record Flow(IReadOnlyList<int> Signals, IReadOnlyList<Phase> Phases)
{
    public IEnumerable<Atom> Reads => Phases.SelectMany(phase => phase.Rates).SelectMany(Equation.AtomsIn);

    /// <summary>All that one of its signals depends on at the end of a step, itself included.</summary>
    public IReadOnlyList<Atom> DriversOf(int signal)
    {
        List<int> own = [.. Signals];
        HashSet<Atom> reached = [new Atom(signal, 0)];
        Queue<Atom> pending = new(reached);
        while (pending.Count > 0)
        {
            if (pending.Dequeue() is { Shift: 0 } atom && own.IndexOf(atom.Signal) is >= 0 and int place)
            {
                foreach (Atom read in Phases.SelectMany(phase => Equation.AtomsIn(phase.Rates[place])).Where(reached.Add))
                {
                    pending.Enqueue(read);
                }
            }
        }

        return [.. reached.OrderBy(atom => atom.Signal).ThenBy(atom => atom.Shift)];
    }
}

/// <summary>The time between steps.</summary>
/// <param name="Time">In the unit of the file, which derivatives and delays count in.</param>
public sealed record Sample(double Time, double Seconds);

/// <summary>A value that the controller is given at each step.</summary>
/// <param name="Noise">The hidden disturbance that adds to it, if any.</param>
public sealed record Sensor(Atom Atom, int? Noise);

/// <summary>The <c>integral</c> of a model.</summary>
/// <param name="Drifts">The hidden states that it moves. Without sensors there is one for each measured signal, in their order.</param>
public sealed record IntegralAction(double Fraction, IReadOnlyList<int> Drifts);

/// <summary>One scalar of an <c>initial</c> statement. Only what the file states is listed; k counts as 0.</summary>
public sealed record InitialValue(Atom Target, Polynomial Value);

/// <summary>The truth for simulation.</summary>
/// <param name="Equations">They define every output and state of the problem and every plant state.</param>
/// <param name="Excitations">The <c>excite</c> statements; each target is an input at shift 0.</param>
public sealed record Plant(IReadOnlyList<Equation> Equations, IReadOnlyList<InitialValue> Initial, IReadOnlyList<Equation> Excitations, Position Position)
{
    public Flow? Flow { get; init; }

    public IEnumerable<Atom> Reads => Equations.Concat(Excitations).SelectMany(equation => equation.Reads).Concat(Flow?.Reads ?? []);
}

/// <summary>Where a signal stands in the recording: under a header, or else at a position counted from 1.</summary>
public sealed record Column(int Signal, string? Header, int Number, Position Position);

public enum Norm { L1, L2 }

/// <summary>What follows <c>time in</c>.</summary>
public enum DeclaredTime
{
    Automatic, Nanoseconds, Microseconds, Milliseconds, Seconds, Minutes, Hours, Days,
    MinutesAndSeconds, HoursAndMinutes, DayFirst, MonthFirst,
}

public sealed record Penalty(Norm Norm, double Weight);

public sealed record Hankel(int Rows, int? Segment, int? Rank, Penalty? Slack, Penalty? Regularize);

/// <summary>What is declared of how an input or a known signal acts on an output. Both are indices of signals.</summary>
public sealed record Effect(int Output, int Driver)
{
    public double LeastGain { get; init; } = double.NegativeInfinity;

    public double MostGain { get; init; } = double.PositiveInfinity;

    public int LeastDelay { get; init; }

    public int? MostDelay { get; init; }
}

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
    Position Position)
{
    /// <summary>The column that is declared as the time. It belongs to no signal.</summary>
    public Column? Time { get; init; }

    public DeclaredTime TimeFormat { get; init; }

    public bool IgnoresTime { get; init; }

    /// <summary>Whether the model is learned anew in service.</summary>
    public bool Adapt { get; init; }

    /// <summary>At most one for each pair of signals.</summary>
    public IReadOnlyList<Effect> Effects { get; init; } = [];

    /// <summary>The inputs and outputs on which a static curve is learned, in the order of the signals.</summary>
    public IReadOnlyList<int> Curves { get; init; } = [];

    /// <summary>The numbers that stand for a missing reading.</summary>
    public IReadOnlyList<double> Missing { get; init; } = [];
}
