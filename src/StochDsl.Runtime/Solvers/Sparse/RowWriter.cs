namespace StochDsl.Runtime.Solvers.Sparse;

/// <summary>
/// Collects a matrix and its right side. The first pass finds the pattern; every later pass must add the same places in the
/// same order, and then only writes values.
/// </summary>
internal sealed class RowWriter
{
    private List<(int Row, int Column)>? places = [];
    private int[] positions = [];
    private int cursor;

    public SparseMatrix Matrix { get; private set; } = new(0, [0], [], []);

    public double[] Right { get; private set; } = [];

    /// <summary>The row being written, which is also the number of those finished.</summary>
    public int Row { get; private set; }

    public void Begin()
    {
        (cursor, Row) = (0, 0);
        Array.Clear(Matrix.Entries);
        Array.Clear(Right);
    }

    public void Add(int row, int column, double value)
    {
        if (places is null)
        {
            Matrix.Entries[positions[cursor++]] += value;
        }
        else
        {
            places.Add((row, column));
        }
    }

    /// <summary>Adds to the current row. A constant moves to the right side.</summary>
    public void Add(Operand operand, double factor)
    {
        if (operand.IsVariable)
        {
            Add(Row, operand.Variable, factor);
        }

        if (places is null)
        {
            Right[Row] -= factor * operand.Constant;
        }
    }

    public void EndRow(double right)
    {
        if (places is null)
        {
            Right[Row] += right;
        }

        Row++;
    }

    public void Freeze(int rows, int columns)
    {
        long[] keys = [.. places!.Select(place => ((long)place.Column << 32) + place.Row)];
        long[] distinct = [.. keys.Distinct()];
        Array.Sort(distinct);
        positions = [.. keys.Select(key => Array.BinarySearch(distinct, key))];
        int[] starts = [.. Enumerable.Range(0, columns + 1).Select(column => ~Array.BinarySearch(distinct, ((long)column << 32) - 1))];
        Matrix = new SparseMatrix(rows, starts, [.. distinct.Select(key => (int)key)], new double[distinct.Length]);
        Right = new double[rows];
        places = null;
    }
}
