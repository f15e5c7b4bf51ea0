using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Numerics;

/// <summary>A matrix in an <see cref="Arena"/>, row by row. A debug build checks both indices.</summary>
internal readonly struct Mat(Vec entries, int columns)
{
    public Vec Entries => entries;

    public int Columns => columns;

    public Vec this[nint row]
    {
        [MethodImpl(Inline)]
        get => entries.Slice(row * columns, columns);
    }

    public ref double this[nint row, nint column]
    {
        [MethodImpl(Inline)]
        get => ref this[row][column];
    }

    [MethodImpl(Inline)]
    public void Clear(int rows) => Simd.Clear(entries, rows * columns);

    /// <summary>Lets a debug build check a block that a kernel is about to touch.</summary>
    [System.Diagnostics.Conditional("DEBUG")]
    public void CheckBlock(int firstRow, int endRow, int firstColumn, int endColumn)
    {
        if (firstRow < endRow && firstColumn < endColumn)
        {
            _ = this[firstRow, firstColumn] + this[endRow - 1, endColumn - 1];
        }
    }
}
