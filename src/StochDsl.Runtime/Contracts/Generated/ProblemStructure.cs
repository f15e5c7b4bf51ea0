namespace StochDsl.Runtime.Generated;

/// <summary>A scalar signal.</summary>
/// <param name="Name">Its name, such as <c>x[2]</c>.</param>
/// <param name="Kind">How it was declared.</param>
public readonly record struct SignalInfo(string Name, SignalKind Kind);

/// <summary>One entry of the stage vector: a signal at a step relative to the current one.</summary>
/// <param name="Signal">The index of the signal.</param>
/// <param name="Shift">1 for the next step, negative for earlier ones.</param>
public readonly record struct Slot(int Signal, int Shift);

/// <summary>Where a param stands among all param values.</summary>
/// <param name="Name">Its name in the problem file.</param>
/// <param name="Offset">Its first value.</param>
/// <param name="Size">Its number of values at one step.</param>
/// <param name="PerStep">Whether it has values for each step 0..N.</param>
public readonly record struct ParamInfo(string Name, int Offset, int Size, bool PerStep);

/// <summary>A standardised random source.</summary>
/// <param name="Family">Its family.</param>
/// <param name="Once">Whether it is drawn one time for the whole horizon.</param>
public readonly record struct SourceInfo(Family Family, bool Once);

/// <summary>Steps at which an input repeats the one before it.</summary>
/// <param name="Signal">The index of the input among the signals.</param>
/// <param name="FirstStep">At least 1.</param>
/// <param name="LastStep">At most N-1.</param>
public readonly record struct HoldInfo(int Signal, int FirstStep, int LastStep);

/// <summary>A reading, which is the sum of two slots.</summary>
/// <param name="Slot">What it measures.</param>
/// <param name="Noise">The disturbance that adds to it, or -1.</param>
public readonly record struct SensorInfo(int Slot, int Noise);

/// <summary>
/// All that a problem file fixes. The three matrices of the cone program repeat one block for every step and every
/// polynomial-chaos term that exists at that step, so their patterns are stated for one stage vector.
/// </summary>
public sealed record ProblemStructure
{
    /// <summary>N.</summary>
    public required int Horizon { get; init; }

    /// <summary>The signals, in declaration order.</summary>
    public required IReadOnlyList<SignalInfo> Signals { get; init; }

    /// <summary>The stage vector: the state, the inputs, the disturbances, then what the equalities define.</summary>
    public required IReadOnlyList<Slot> Slots { get; init; }

    /// <summary>The slots that a measurement gives, in its order.</summary>
    public required IReadOnlyList<int> Measured { get; init; }

    /// <summary>For each step 0..N, how many random terms exist when its input is chosen. Later terms are causality's zeros.</summary>
    public required IReadOnlyList<int> TermsAtStep { get; init; }

    /// <summary>The products of slots in the cost: the upper triangle, a row for each slot.</summary>
    public required Pattern Cost { get; init; }

    /// <summary>The dynamics: a row for each defined slot.</summary>
    public required Pattern Equalities { get; init; }

    /// <summary>The bounded expressions: a row for each of <see cref="Bounds"/>.</summary>
    public required Pattern Cones { get; init; }

    /// <summary>The constraints as written.</summary>
    public IReadOnlyList<string> Constraints { get; init; } = [];

    /// <summary>The scalar bounds that the constraints reduce to.</summary>
    public IReadOnlyList<BoundInfo> Bounds { get; init; } = [];

    /// <summary>The params.</summary>
    public IReadOnlyList<ParamInfo> Params { get; init; } = [];

    /// <summary>
    /// The declared values of all params, then one for each of <see cref="Unknowns"/>, then those of <see cref="KnownFactors"/>.
    /// </summary>
    public IReadOnlyList<double> ParamValues { get; init; } = [];

    /// <summary>The random sources.</summary>
    public IReadOnlyList<SourceInfo> Sources { get; init; } = [];

    /// <summary>The monomials of each disturbance, then of each of <see cref="InitialSlots"/>.</summary>
    public required Pattern Polynomials { get; init; }

    /// <summary>The sources of each monomial, ascending and repeated for powers.</summary>
    public required Pattern Monomials { get; init; }

    /// <summary>The disturbances, counted from 0, that follow the recording's residuals.</summary>
    public IReadOnlyList<int> Residuals { get; init; } = [];

    /// <summary>How many steps have a random disturbance.</summary>
    public required int RandomSteps { get; init; }

    /// <summary>The state slots that an <c>initial</c> statement sets.</summary>
    public IReadOnlyList<int> InitialSlots { get; init; } = [];

    /// <summary>Whether a plan starts at the recording's last row, for want of an <c>initial</c> statement.</summary>
    public bool StartsAtLastRow { get; init; }

    /// <summary>The <c>data</c> block, or null for a model.</summary>
    public DataSettings? Data { get; init; }

    /// <summary>The <c>data</c> block of a model with unknowns, or null. Its outputs are the measured signals.</summary>
    public DataSettings? Fit { get; init; }

    /// <summary>The numbers of a model that are fitted to that recording.</summary>
    public IReadOnlyList<UnknownInfo> Unknowns { get; init; } = [];

    /// <summary>The <c>data</c> block, of either kind.</summary>
    internal DataSettings? Recorded => Data ?? Fit;

    /// <summary>Where the unknowns begin among the param values.</summary>
    internal int FirstUnknown => ParamValues.Count - Unknowns.Count - (KnownFactors.Count * (Horizon + 1));

    /// <summary>The Hankel form, or null where it is eliminated.</summary>
    public HankelSettings? Hankel { get; init; }

    /// <summary>How many of the last signals no statement declares.</summary>
    public int HiddenSignals { get; init; }

    /// <summary>How many of the last constraints only define a hidden input: a kink, or the running sum of a total.</summary>
    public int CostConstraints { get; init; }

    /// <summary>Whether a factor of the dynamics differs from step to step.</summary>
    public bool FactorsVaryWithStep { get; init; }

    /// <summary>The known signals that stand as factors.</summary>
    public IReadOnlyList<KnownFactorInfo> KnownFactors { get; init; } = [];

    /// <summary>Null where the dynamics are affine.</summary>
    public NonlinearInfo? Nonlinear { get; init; }

    /// <summary>The held inputs.</summary>
    public IReadOnlyList<HoldInfo> Holds { get; init; } = [];

    /// <summary>The inputs that switch.</summary>
    public IReadOnlyList<SwitchInfo> Switches { get; init; } = [];

    /// <summary>Their dwell times.</summary>
    public IReadOnlyList<DwellInfo> Dwells { get; init; } = [];

    /// <summary>What a filter estimates the state from, in the order of <see cref="Measured"/>. Empty where the state is measured exactly.</summary>
    public IReadOnlyList<SensorInfo> Sensors { get; init; } = [];

    /// <summary>The state slots that a model's integral action moves. They stand side by side.</summary>
    public IReadOnlyList<int> Drifts { get; init; } = [];

    /// <summary>The fraction by which those follow the newest error.</summary>
    public double Integral { get; init; }

    /// <summary>The <c>sample</c> of a problem without a <c>data</c> block, or null.</summary>
    public double? SampleSeconds { get; init; }

    /// <summary>The weight of the cost beyond the horizon, or 0.</summary>
    public double Lqr { get; init; }
}
