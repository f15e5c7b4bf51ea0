using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Solvers.Sparse;

/// <summary>An equilibrated copy of a sparse matrix, which can also be read row by row.</summary>
internal sealed class ScaledMatrix
{
    private readonly SparseMatrix source;

    public ScaledMatrix(SparseMatrix source)
    {
        this.source = source;
        Values = new double[source.Entries.Length];
        RowScales = new double[source.Rows];
        RowStarts = new int[source.Rows + 1];
        ByRow = new (int, int)[Values.Length];
        foreach (int row in source.Indices)
        {
            RowStarts[row + 1]++;
        }

        for (int row = 0; row < source.Rows; row++)
        {
            RowStarts[row + 1] += RowStarts[row];
        }

        int[] free = [.. RowStarts];
        for (int column = 0; column < source.Columns; column++)
        {
            for (int p = Starts[column]; p < Starts[column + 1]; p++)
            {
                ByRow[free[Rows[p]]++] = (column, p);
            }
        }
    }

    public int[] Starts => source.Starts;

    public int[] Rows => source.Indices;

    public double[] Values { get; }

    public double[] RowScales { get; }

    private int[] RowStarts { get; }

    private (int Column, int Position)[] ByRow { get; }

    public ReadOnlySpan<(int Column, int Position)> Row(int row) => ByRow.AsSpan(RowStarts[row]..RowStarts[row + 1]);

    /// <summary>Sets each of <see cref="RowScales"/> so that the row's largest entry will be 1.</summary>
    public void MeasureRows(ReadOnlySpan<double> columnScales)
    {
        for (int row = 0; row < RowScales.Length; row++)
        {
            double largest = 0;
            foreach ((int column, int position) in Row(row))
            {
                largest = Math.Max(largest, Math.Abs(source.Entries[position]) * columnScales[column]);
            }

            RowScales[row] = largest > 0 ? 1 / largest : 1;
        }
    }

    /// <summary>The column of a row's first entry that is not zero, or -1.</summary>
    public int FirstColumn(int row)
    {
        foreach ((int column, int position) in Row(row))
        {
            if (source.Entries[position] != 0)
            {
                return column;
            }
        }

        return -1;
    }

    public void Apply(ReadOnlySpan<double> columnScales)
    {
        for (int column = 0; column < columnScales.Length; column++)
        {
            for (int p = Starts[column]; p < Starts[column + 1]; p++)
            {
                Values[p] = RowScales[Rows[p]] * source.Entries[p] * columnScales[column];
            }
        }
    }

    public double RowDot(int row, Vec x)
    {
        double sum = 0;
        foreach ((int column, int position) in Row(row))
        {
            sum += Values[position] * x[column];
        }

        return sum;
    }

    /// <summary>result += factor times a row.</summary>
    public void AddRow(Vec result, int row, double factor)
    {
        foreach ((int column, int position) in Row(row))
        {
            result[column] += factor * Values[position];
        }
    }
}
