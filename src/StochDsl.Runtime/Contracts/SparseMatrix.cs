namespace StochDsl.Runtime;

/// <summary>A matrix in compressed columns, with indices from 0 that ascend within a column. An entry's value may be zero.</summary>
public sealed class SparseMatrix
{
    internal SparseMatrix(int rows, int[] starts, int[] indices, double[] entries) => (Rows, Starts, Indices, Entries) = (rows, starts, indices, entries);

    /// <summary>The number of rows.</summary>
    public int Rows { get; }

    /// <summary>The number of columns.</summary>
    public int Columns => Starts.Length - 1;

    /// <summary>Where each column begins in <see cref="Values"/>, then the number of entries.</summary>
    public ReadOnlySpan<int> ColumnStarts => Starts;

    /// <summary>The row of each entry.</summary>
    public ReadOnlySpan<int> RowIndices => Indices;

    /// <summary>The value of each entry.</summary>
    public ReadOnlySpan<double> Values => Entries;

    internal int[] Starts { get; }

    internal int[] Indices { get; }

    internal double[] Entries { get; }
}
