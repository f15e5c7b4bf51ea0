namespace StochDsl.Runtime.Numerics;

/// <summary>A dense matrix, row by row.</summary>
internal readonly struct Table<T>(int rows, int columns)
{
    public T[] All { get; } = new T[checked(rows * columns)];

    public int Columns => columns;

    public Span<T> this[int row] => All.AsSpan(row * columns, columns);

    public ref T this[int row, int column] => ref All[(row * columns) + column];

    public static implicit operator ReadOnlyTable<T>(Table<T> table) => new(table.All, table.Columns);

    public Table<T> Copy()
    {
        Table<T> copy = new(columns == 0 ? 0 : All.Length / columns, columns);
        copy.CopyFrom(this);
        return copy;
    }

    public void CopyFrom(ReadOnlyTable<T> other) => other.All.CopyTo(All);
}

/// <summary>A table as those who do not own it see it.</summary>
internal readonly struct ReadOnlyTable<T>(T[] all, int columns)
{
    public ReadOnlySpan<T> All => all;

    public ReadOnlySpan<T> this[int row] => new(all, row * columns, columns);

    public ref readonly T this[int row, int column] => ref all[(row * columns) + column];
}
