namespace StochDsl.Runtime.Recordings.Lookup;

/// <summary>The cells of one file that hold a signal.</summary>
/// <param name="Name">What the file calls it.</param>
/// <param name="Rows">In long form, the rows that are this signal's; otherwise null, for all.</param>
internal sealed record Source(Experiment Experiment, int Column, string Name, int[]? Rows = null)
{
    public int Count => Rows?.Length ?? Experiment.Rows;

    public Column Cells => Experiment.Columns[Column];

    public int RowOf(int index) => Rows?[index] ?? index;

    public Place PlaceOf(int index) => Experiment.PlaceOf(RowOf(index), Column);
}
