namespace StochDsl.Runtime.Stages;

/// <summary>A dense matrix, row by row.</summary>
internal readonly struct Table<T>(int rows, int columns)
{
    public T[] All { get; } = new T[checked(rows * columns)];

    public int Columns => columns;

    public Span<T> this[int row] => All.AsSpan(row * columns, columns);

    public ref T this[int row, int column] => ref All[(row * columns) + column];

    public void CopyFrom(Table<T> other) => other.All.CopyTo(All, 0);
}
