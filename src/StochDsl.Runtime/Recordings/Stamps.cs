namespace StochDsl.Runtime.Recordings;

/// <summary>The dates and clock times of a column, as far as single cells tell them.</summary>
/// <param name="Seconds">By row: the time of day less its offset from UTC, or NaN.</param>
/// <param name="Dates">By row; null where no cell has a date.</param>
/// <param name="Form">All that any cell shows.</param>
internal sealed record Stamps(double[] Seconds, WrittenDate[]? Dates, StampForm Form)
{
    /// <summary>By row: whether the cell is <see cref="StampForm.TwoFields"/>. Null where none is.</summary>
    public bool[]? HasTwoFields { get; init; }
}

[Flags]
internal enum StampForm
{
    None = 0,

    /// <summary>It has an offset from UTC, or says that it is UTC.</summary>
    Zoned = 1,

    /// <summary>Minutes and seconds, as a spreadsheet shows a time with fractions. It starts again every hour.</summary>
    WithoutHours = 2,

    /// <summary>It counts beyond 24 hours, so it does not start again at midnight.</summary>
    Duration = 4,

    /// <summary>Such as 14:30, with nothing to show that these are hours and minutes. It is read as if they were.</summary>
    TwoFields = 8,
}
