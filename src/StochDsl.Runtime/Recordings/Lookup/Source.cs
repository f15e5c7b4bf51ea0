namespace StochDsl.Runtime.Recordings.Lookup;

/// <summary>The cells of one file that hold a signal.</summary>
/// <param name="Name">What the file calls it.</param>
/// <param name="Rows">In long form, the rows that are this signal's; otherwise null, for all.</param>
internal sealed record Source(Experiment Experiment, int Column, string Name, int[]? Rows = null)
{
    /// <summary>The word for which the signal is 1, such as "cooling", where the problem picks one.</summary>
    public string? Duty { get; init; }

    public int Count => Rows?.Length ?? Experiment.Rows;

    public Column Cells => Experiment.Columns[Column];

    public int RowOf(int index) => Rows?[index] ?? index;

    public bool HasSameReadings(Source? other) =>
        other?.Column == Column && other.Rows?[0] == Rows?[0] && other.Count == Count && other.Duty == Duty;

    public Place PlaceOf(int index) => Experiment.PlaceOf(RowOf(index), Column);
}
