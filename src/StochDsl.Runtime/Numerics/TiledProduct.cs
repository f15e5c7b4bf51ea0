using System.Diagnostics;
using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Numerics;

/// <summary>
/// A matrix product on tiles of four rows and four or eight columns, each with its own inner range.
/// The tiles are listed once for a working set, so that the iterations skip what causality makes zero.
/// </summary>
internal sealed unsafe class TiledProduct(int mostRows, int mostColumns)
{
    /// <summary>So many columns of b are taken at a time, which keeps them in the cache while all rows of a pass.</summary>
    private const int Panel = 128;

    private readonly Tile[] tiles = new Tile[Pad(mostRows) / Width * ((Pad(mostColumns) / (2 * Width)) + 1)];
    private int count, columns;

    public void Reset() => (count, columns) = (0, 0);

    /// <summary>
    /// Lists the tiles of four rows. A table, where given, narrows the inner range by column; it must not rise along the columns.
    /// </summary>
    [MethodImpl(Hot)]
    public void AddRows(int row, int firstColumn, int endColumn, int from, int to, int[]? fromByColumn = null, int[]? toByColumn = null)
    {
        columns = Math.Max(columns, endColumn);
        for (int column = firstColumn; column < endColumn; column += 2 * Width)
        {
            tiles[count++] = new Tile(
                row,
                column,
                fromByColumn is null ? from : Math.Max(from, fromByColumn[Math.Min(column + (2 * Width), endColumn) - 1]),
                toByColumn is null ? to : Math.Min(to, toByColumn[column]),
                column + Width < endColumn);
        }
    }

    /// <summary>C = start + A B on the listed tiles. The start is shaped like C, and may be C itself or absent.</summary>
    [MethodImpl(Inline)]
    public void Multiply(Mat c, Mat start, Mat a, Mat b)
    {
        CheckTiles(c, start, a, b, transposed: false);
        Multiply(Address(c), Address(start), c.Columns, Address(a), a.Columns, 1, Address(b), b.Columns);
    }

    /// <summary>The same for C = start + A'B.</summary>
    [MethodImpl(Inline)]
    public void MultiplyTransposed(Mat c, Mat start, Mat a, Mat b)
    {
        CheckTiles(c, start, a, b, transposed: true);
        Multiply(Address(c), Address(start), c.Columns, Address(a), 1, a.Columns, Address(b), b.Columns);
    }

    [MethodImpl(Inline)]
    private static double* Address(Mat matrix) => matrix.Entries.Address(0, 0);

    [MethodImpl(Inline)]
    private static ref Lanes At(double* address) => ref *(Lanes*)address;

    [Conditional("DEBUG")]
    private void CheckTiles(Mat c, Mat start, Mat a, Mat b, bool transposed)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(start.Entries.IsAbsent ? c.Columns : start.Columns, c.Columns);
        foreach ((int row, int column, int from, int to, bool wide) in tiles.AsSpan(0, count))
        {
            int end = column + (wide ? 2 * Width : Width);
            c.CheckBlock(row, row + Width, column, end);
            (start.Entries.IsAbsent ? c : start).CheckBlock(row, row + Width, column, end);
            a.CheckBlock(transposed ? from : row, transposed ? to : row + Width, transposed ? row : from, transposed ? row + Width : to);
            b.CheckBlock(from, to, column, end);
        }
    }

    /// <summary>a(i, k) stands at <c>i * aRow + k * aInner</c>.</summary>
    [MethodImpl(Hot)]
    private void Multiply(double* c, double* start, nint cRow, double* a, nint aRow, nint aInner, double* b, nint bRow)
    {
        for (int first = 0; first < columns; first += Panel)
        {
            MultiplyPanel(first, c, start, cRow, a, aRow, aInner, b, bRow);
        }
    }

    [MethodImpl(Inline)]
    private void MultiplyPanel(int first, double* c, double* start, nint cRow, double* a, nint aRow, nint aInner, double* b, nint bRow)
    {
        nint aRow2 = 2 * aRow, aRow3 = 3 * aRow;
        foreach (ref readonly Tile tile in tiles.AsSpan(0, count))
        {
            if ((uint)(tile.Column - first) >= Panel)
            {
                continue;
            }

            nint offset = (tile.Row * cRow) + tile.Column;
            double* left = a + (tile.Row * aRow) + (tile.From * aInner), right = b + (tile.From * bRow) + tile.Column;
            double* target = c + offset, source = start + offset;
            Lanes c0 = default, c1 = default, c2 = default, c3 = default;
            if (start is not null)
            {
                (c0, c1, c2, c3) = (At(source), At(source + cRow), At(source + (2 * cRow)), At(source + (3 * cRow)));
            }

            if (tile.Wide)
            {
                Lanes d0 = default, d1 = default, d2 = default, d3 = default;
                if (start is not null)
                {
                    source += Width;
                    (d0, d1, d2, d3) = (At(source), At(source + cRow), At(source + (2 * cRow)), At(source + (3 * cRow)));
                }

                for (int k = tile.To - tile.From; k > 0; k--, left += aInner, right += bRow)
                {
                    Lanes p = At(right), q = At(right + Width), f = All(*left);
                    (c0, d0) = (MulAdd(f, p, c0), MulAdd(f, q, d0));
                    f = All(left[aRow]);
                    (c1, d1) = (MulAdd(f, p, c1), MulAdd(f, q, d1));
                    f = All(left[aRow2]);
                    (c2, d2) = (MulAdd(f, p, c2), MulAdd(f, q, d2));
                    f = All(left[aRow3]);
                    (c3, d3) = (MulAdd(f, p, c3), MulAdd(f, q, d3));
                }

                Store(target + Width, cRow, d0, d1, d2, d3);
            }
            else
            {
                for (int k = tile.To - tile.From; k > 0; k--, left += aInner, right += bRow)
                {
                    Lanes p = At(right);
                    c0 = MulAdd(All(*left), p, c0);
                    c1 = MulAdd(All(left[aRow]), p, c1);
                    c2 = MulAdd(All(left[aRow2]), p, c2);
                    c3 = MulAdd(All(left[aRow3]), p, c3);
                }
            }

            Store(target, cRow, c0, c1, c2, c3);
        }
    }

    [MethodImpl(Inline)]
    private static void Store(double* target, nint step, Lanes a, Lanes b, Lanes c, Lanes d)
    {
        At(target) = a;
        At(target + step) = b;
        At(target + (2 * step)) = c;
        At(target + (3 * step)) = d;
    }

    private readonly record struct Tile(int Row, int Column, int From, int To, bool Wide);
}
