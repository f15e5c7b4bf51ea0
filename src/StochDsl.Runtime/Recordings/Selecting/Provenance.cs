using StochDsl.Runtime.Recordings.Timing;

namespace StochDsl.Runtime.Recordings.Selecting;

/// <summary>What one file gave of one signal.</summary>
/// <param name="Column">What the file calls it.</param>
/// <param name="Readings">The cells that hold a number.</param>
/// <param name="Interval">The median seconds between them, or NaN.</param>
/// <param name="Method">How they became rows.</param>
internal sealed record Contribution(string Signal, string File, string Column, int Readings, double Interval, string Method);

/// <summary>Where the rows of samples come from.</summary>
/// <param name="Origins">As in <see cref="StepTable"/>.</param>
/// <param name="Step">The seconds between rows, as declared or as the log's clock has them; null if nothing tells.</param>
/// <param name="Treatment">What was done because of the log's times, if anything.</param>
internal sealed record Provenance(IReadOnlyList<string> Signals, LogFiles Files, int[][] Origins, double? Step, RecordingWarning? Treatment, Func<IReadOnlyList<Contribution>> Contributions)
{
    /// <summary>The clock of the first file that has one.</summary>
    public Clock? Clock => Files.All.SelectMany(file => file.Clocks).FirstOrDefault(clock => clock.Base != TimeBase.Count);

    /// <summary>The cell that a value comes from, or one near it.</summary>
    public Place PlaceOf(int row, int signal) => Files.PlaceOf(Math.Max(Origins[signal][row], ~Origins[signal][row]), file => file.Sources[signal]?.Column);

    /// <summary>The file and its row, if the value is that of one cell.</summary>
    public (LogFile File, int Row)? CellOf(int row, int signal) => Origins[signal][row] is >= 0 and int origin && Files.Holding(origin) is var file ? (file, origin - file.Offset) : null;
}
