namespace StochDsl.Parser.Algebra;

/// <summary>The value of an expression. It is never empty; a scalar is 1x1.</summary>
internal sealed class Matrix
{
    private Matrix(int rows, int columns, Expansion[] entries)
    {
        Rows = rows;
        Columns = columns;
        Entries = entries;
        IsKnown = Array.TrueForAll(entries, entry => entry.IsKnown);
    }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>Row by row.</summary>
    public Expansion[] Entries { get; }

    public bool IsKnown { get; }

    public int Count => Entries.Length;

    public bool IsScalar => Count == 1;

    public bool IsVector => Rows == 1 || Columns == 1;

    public string Size => Invariant($"{Rows}x{Columns}");

    public Expansion this[int row, int column] => Entries[(row * Columns) + column];

    public static Matrix Of(Expansion value) => new(1, 1, [value]);

    public static Matrix Column(Expansion[] entries, Budget budget)
    {
        budget.Spend(entries.Length);
        return new Matrix(entries.Length, 1, entries);
    }

    /// <summary>Pays for <see cref="Scalar.Exponential"/>, and calls it.</summary>
    public static Scalar[] Exponential(Scalar[] entries, Budget budget)
    {
        budget.SpendFlops(40 * Math.Pow(entries.Length, 1.5));
        budget.Spend(2 * entries.Length);
        return Scalar.Exponential(entries);
    }

    public static void CheckSize(double rows, double columns, Position position)
    {
        if (rows * columns > Limits.MaxEntries)
        {
            throw new MistakeException(Code.PastLimit, position, $"This matrix would be {Wording.Number(rows)}x{Wording.Number(columns)}, and the limit is {Limits.MaxEntries} entries. Make it smaller.");
        }
    }

    public static Matrix Build(int rows, int columns, Budget budget, Position position, Func<int, int, Expansion> entry)
    {
        CheckSize(rows, columns, position);
        budget.Spend(rows * columns);
        var entries = new Expansion[rows * columns];
        for (int i = 0; i < entries.Length; i++)
        {
            entries[i] = entry(i / columns, i % columns);
        }

        return new Matrix(rows, columns, entries);
    }

    public Matrix Map(Budget budget, Func<Expansion, Expansion> map)
    {
        budget.Spend(Count);
        return new Matrix(Rows, Columns, Array.ConvertAll(Entries, entry => map(entry)));
    }

    public Matrix Transpose(Budget budget) => Build(Columns, Rows, budget, default, (row, column) => this[column, row]);
}
