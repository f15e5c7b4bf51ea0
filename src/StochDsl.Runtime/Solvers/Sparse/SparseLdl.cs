using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Sparse;

internal interface IEntrySink
{
    void Add(int row, double value);
}

/// <summary>A symmetric matrix in its order of elimination, whose pivots have known signs.</summary>
internal interface ISymmetricColumns
{
    int Size { get; }

    bool IsPositive(int column);

    /// <summary>Lists a column's entries, some in several parts. The places never change; those below the diagonal are ignored.</summary>
    void List<TSink>(int column, TSink sink)
        where TSink : struct, IEntrySink;
}

/// <summary>An LDL' factorisation, row by row on a pattern that is found once from the elimination tree.</summary>
internal sealed class SparseLdl<TMatrix>
    where TMatrix : ISymmetricColumns
{
    /// <summary>A pivot this far below the terms that it is the sum of is rounding error.</summary>
    private const double LostPivot = 1e-16;

    private readonly TMatrix matrix;
    private readonly int[] rowStarts, rowColumns, columnStarts, columnRows, filled;
    private readonly double[] entries, inversePivots, work;

    public SparseLdl(TMatrix matrix)
    {
        this.matrix = matrix;
        int n = matrix.Size;
        int[] parent = new int[n], visited = new int[n];
        List<int> pattern = [];
        (rowStarts, columnStarts, filled) = (new int[n + 1], new int[n + 1], new int[n]);
        for (int k = 0; k < n; k++)
        {
            (parent[k], visited[k]) = (-1, k);
            matrix.List(k, new TreeWalk(k, parent, visited, pattern));
            pattern.Sort(rowStarts[k], pattern.Count - rowStarts[k], null);
            rowStarts[k + 1] = pattern.Count;
        }

        rowColumns = [.. pattern];
        pattern.ForEach(column => columnStarts[column + 1]++);
        for (int k = 0; k < n; k++)
        {
            columnStarts[k + 1] += columnStarts[k];
        }

        (columnRows, entries, inversePivots, work) = (new int[pattern.Count], new double[pattern.Count], new double[n], new double[n]);
    }

    /// <summary>A lost pivot freezes its direction, as befits an equality that others imply.</summary>
    [MethodImpl(Hot)]
    public void Factor()
    {
        (int[] rows, double[] l, double[] y) = (columnRows, entries, work);
        for (int k = 0; k < y.Length; k++)
        {
            filled[k] = columnStarts[k];
            matrix.List(k, new Scatter(k, y));
            double pivot = y[k], size = Math.Abs(pivot);
            y[k] = 0;
            foreach (int i in rowColumns.AsSpan(rowStarts[k]..rowStarts[k + 1]))
            {
                double value = y[i], multiplier = value * inversePivots[i];
                int end = filled[i]++;
                y[i] = 0;
                for (int p = columnStarts[i]; p < end; p++)
                {
                    y[rows[p]] -= l[p] * value;
                }

                (rows[end], l[end]) = (k, multiplier);
                (pivot, size) = (pivot - (multiplier * value), size + Math.Abs(multiplier * value));
            }

            inversePivots[k] = (matrix.IsPositive(k) ? pivot : -pivot) > LostPivot * size ? 1 / pivot : 0;
        }
    }

    [MethodImpl(Hot)]
    public void Solve(Span<double> x)
    {
        (int[] rows, double[] l) = (columnRows, entries);
        for (int k = 0; k < x.Length; k++)
        {
            double value = x[k];
            for (int p = columnStarts[k], end = columnStarts[k + 1]; p < end; p++)
            {
                x[rows[p]] -= l[p] * value;
            }
        }

        for (int k = x.Length - 1; k >= 0; k--)
        {
            double value = x[k] * inversePivots[k];
            for (int p = columnStarts[k], end = columnStarts[k + 1]; p < end; p++)
            {
                value -= l[p] * x[rows[p]];
            }

            x[k] = value;
        }
    }

    private readonly struct Scatter(int column, double[] work) : IEntrySink
    {
        [MethodImpl(Inline)]
        public void Add(int row, double value)
        {
            if (row <= column)
            {
                work[row] += value;
            }
        }
    }

    private readonly struct TreeWalk(int column, int[] parent, int[] visited, List<int> pattern) : IEntrySink
    {
        public void Add(int row, double value)
        {
            for (; row < column && visited[row] != column; row = parent[row])
            {
                visited[row] = column;
                pattern.Add(row);
                parent[row] = parent[row] < 0 ? column : parent[row];
            }
        }
    }
}
