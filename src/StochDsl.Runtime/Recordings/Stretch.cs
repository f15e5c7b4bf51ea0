namespace StochDsl.Runtime.Recordings;

/// <summary>Rows that follow each other a step apart. No window spans two stretches.</summary>
/// <param name="Start">The first row, as the samples count.</param>
/// <param name="Time">The seconds at that row, on the log's own clock, or NaN.</param>
internal readonly record struct Stretch(int Start, int Count, double Time = double.NaN)
{
    public int End => Start + Count;

    public bool Contains(int row) => row >= Start && row < End;
}
