namespace StochDsl.Runtime.Generated;

/// <summary>The places of a matrix that may hold a value, in compressed rows.</summary>
public sealed class Pattern
{
    /// <summary>Copies the tables of a pattern.</summary>
    /// <param name="rowStarts">Where each row begins in <paramref name="columns"/>, then the number of entries.</param>
    /// <param name="columns">The column of each entry.</param>
    public Pattern(ReadOnlySpan<int> rowStarts, ReadOnlySpan<int> columns)
    {
        Starts = rowStarts.ToArray();
        Indices = columns.ToArray();
        RowOf = new int[Indices.Length];
        for (int row = 0; row < Rows; row++)
        {
            RowOf.AsSpan(Starts[row]..Starts[row + 1]).Fill(row);
        }
    }

    /// <summary>Where each row begins in <see cref="Columns"/>, then the number of entries.</summary>
    public ReadOnlySpan<int> RowStarts => Starts;

    /// <summary>The column of each entry.</summary>
    public ReadOnlySpan<int> Columns => Indices;

    internal int[] Starts { get; }

    internal int[] Indices { get; }

    /// <summary>The row of each entry.</summary>
    internal int[] RowOf { get; }

    internal int Rows => Starts.Length - 1;

    internal int Count => Indices.Length;

    internal ReadOnlySpan<int> Row(int row) => Indices.AsSpan(Starts[row], Starts[row + 1] - Starts[row]);
}
