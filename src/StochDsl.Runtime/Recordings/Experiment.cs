namespace StochDsl.Runtime.Recordings;

/// <summary>One unbroken run of a plant: a file, a worksheet or a set of arrays.</summary>
internal sealed record Experiment(string Name, int Rows, IReadOnlyList<Column> Columns)
{
    /// <summary>The header by which a service's journal is known.</summary>
    public const string JournalMark = "stochdsl.mode";

    public Header Header { get; init; } = new([]);

    /// <summary>
    /// A journal has its times first, and each signal under its own name. What a data block says of another log's columns, time and rows
    /// does not apply to it.
    /// </summary>
    public bool IsJournal => Header.Names.Contains(JournalMark);

    /// <summary>The rows, in order, whose line is not the one after the previous row's.</summary>
    public IReadOnlyList<(int Row, int Line)> Jumps { get; init; } = [];

    /// <summary>What the reader passed over without leaving a gap.</summary>
    public IReadOnlyList<RecordingWarning> Warnings { get; init; } = [];

    /// <summary>The empty columns to the left of a worksheet's table, which positions do not count.</summary>
    public int Margin { get; init; }

    public IEnumerable<string> Names => Enumerable.Range(Margin, Columns.Count - Margin).Select(NameOf);

    public string NameOf(int column) =>
        column < Header.Names.Count && Header.Names[column].Length > 0 ? Header.Names[column] : $"{column + 1 - Margin}";

    /// <summary>The line of each row.</summary>
    public IEnumerable<int> Lines()
    {
        int next = 0;
        int line = 0;
        for (int row = 0; row < Rows; row++)
        {
            line = next < Jumps.Count && Jumps[next].Row == row ? Jumps[next++].Line : line + 1;
            yield return line;
        }
    }

    /// <summary>What the row of units has for a column, which may be nothing.</summary>
    public string UnitOf(int column) => Header.Units.ElementAtOrDefault(column) ?? "";

    /// <summary>Where a cell stands in the file; row and column are counted from 0.</summary>
    public Place PlaceOf(int row, int column)
    {
        var (start, line) = Jumps.LastOrDefault(jump => jump.Row <= row, (Row: 0, Line: 1));
        return new Place(Name, line + row - start, column + 1);
    }
}
