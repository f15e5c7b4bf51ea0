namespace StochDsl.Runtime.Recordings.Selecting;

/// <summary>The selected rows of one experiment.</summary>
/// <param name="Experiment">The experiment.</param>
/// <param name="Columns">The column of each signal.</param>
/// <param name="First">The first row, as the experiment counts.</param>
/// <param name="Count">The number of rows.</param>
/// <param name="Start">The first row, as the samples count.</param>
internal sealed record Stretch(Experiment Experiment, int[] Columns, int First, int Count, int Start)
{
    public bool Contains(int row) => row >= Start && row < Start + Count;

    /// <summary>Where a row of the samples stands in the file, for one signal.</summary>
    public Place PlaceOf(int row, int signal) => Experiment.PlaceOf(First + row - Start, Columns[signal]);
}
