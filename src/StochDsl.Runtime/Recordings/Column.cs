namespace StochDsl.Runtime.Recordings;

/// <summary>A column of an experiment. Its faults wait here until a problem uses it, for most columns of a log are never used.</summary>
/// <param name="Values">One for each row, NaN at gaps; null if no cell holds a number.</param>
internal sealed record Column(double[]? Values)
{
    /// <summary>Why the first few gaps are gaps, by row.</summary>
    public IReadOnlyDictionary<int, string> Gaps { get; init; } = new Dictionary<int, string>();

    /// <summary>The first cell whose separator may mark decimals or thousands.</summary>
    public (int Row, string Text)? Ambiguous { get; init; }

    /// <summary>Null if no cell holds a date or a clock time.</summary>
    public Stamps? Stamps { get; init; }

    /// <summary>Null if every cell is a plain number or a time.</summary>
    public Labels? Labels { get; init; }

    /// <summary>The column that has the times of this one's readings, where the file's format says so.</summary>
    public int? TimedBy { get; init; }

    public static Column Copy(double[] values) =>
        new(Array.ConvertAll(values, value => Math.Abs(value) <= Limits.Magnitude ? value : double.NaN));

    /// <summary>Completes "the cell ..." for a gap.</summary>
    public string WhyGap(int row) => Gaps.GetValueOrDefault(row) ?? (Labels?.Ids[row] ?? Labels.None) switch
    {
        Labels.None => Values is null || double.IsNaN(Values[row]) ? "holds no usable number" : $"holds {Contracts.Format.Figure(Values[row], 7)}, which stands for a missing reading",
        Labels.Blank => "is empty",
        ushort id when Values is not null && !double.IsNaN(Values[row]) => $"is in {Contracts.Wording.Quote(Labels!.Texts[id])}, unlike the rest of its column",
        ushort id => $"holds {Contracts.Wording.Quote(Labels!.Texts[id])}, which is not a usable number",
    };
}
