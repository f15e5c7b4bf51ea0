namespace StochDsl.Runtime.Generated;

/// <summary>A known signal that stands as a factor. Its values at the steps 0..N stand among the params.</summary>
/// <param name="Slot">The slot that has its value for step 0.</param>
/// <param name="Offset">Where that value stands.</param>
public readonly record struct KnownFactorInfo(int Slot, int Offset);

/// <summary>What a problem file fixes of equations that are not affine. Their slopes take the place of their factors.</summary>
public sealed record NonlinearInfo
{
    /// <summary>The rows of <see cref="ProblemStructure.Equalities"/> that are not affine.</summary>
    public required IReadOnlyList<int> Rows { get; init; }

    /// <summary>
    /// The slots in which they bend. <see cref="ProblemStructure.Cost"/> has room for each input's square, and unless these are none,
    /// for each pair among the inputs and the state slots that are not of known signals.
    /// </summary>
    public IReadOnlyList<int> Bent { get; init; } = [];

    /// <summary>Those of them that are differential equations, or null.</summary>
    public FlowInfo? Flow { get; init; }
}

/// <summary>Differential equations that are integrated together over a step.</summary>
public sealed record FlowInfo
{
    /// <summary>The row that takes each continuous signal's value at the end of the step.</summary>
    public required IReadOnlyList<int> Rows { get; init; }

    /// <summary>The slots that the rates read: the continuous signals, then what is held.</summary>
    public required IReadOnlyList<int> Columns { get; init; }

    /// <summary>For each rate, the columns in which it has a slope.</summary>
    public required Pattern Slopes { get; init; }

    /// <summary>Of the parts of a step in which no delayed signal changes.</summary>
    public required IReadOnlyList<double> Durations { get; init; }

    /// <summary>The most values that <see cref="Formulation.Hold"/> finds.</summary>
    public int HeldValues { get; init; }
}
