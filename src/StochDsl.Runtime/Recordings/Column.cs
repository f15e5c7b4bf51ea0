namespace StochDsl.Runtime.Recordings;

/// <summary>A column of an experiment. Its faults wait here until a problem uses it, for most columns of a log are never used.</summary>
/// <param name="Values">One for each row, NaN at gaps; null if no cell holds a number.</param>
internal sealed record Column(double[]? Values)
{
    /// <summary>Why the first few gaps are gaps, by row.</summary>
    public IReadOnlyDictionary<int, string> Gaps { get; init; } = new Dictionary<int, string>();

    /// <summary>The first cell whose separator may mark decimals or thousands.</summary>
    public (int Row, string Text)? Ambiguous { get; init; }

    /// <summary>The seconds of a column of dates or clock times, from an arbitrary origin.</summary>
    public double[]? Seconds { get; init; }

    public static Column Copy(double[] values) =>
        new(Array.ConvertAll(values, value => Math.Abs(value) <= Limits.Magnitude ? value : double.NaN));

    /// <summary>Completes "the cell ..." for a gap.</summary>
    public string WhyGap(int row) => Gaps.GetValueOrDefault(row, "holds no usable number");
}
