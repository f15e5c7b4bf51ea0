using System.Globalization;
using StochDsl.Runtime;

namespace StochDsl.Cli.Output;

/// <summary>A program without cones in free MPS, which solvers for whole variables read. A quadratic cost has a QUADOBJ section.</summary>
internal sealed class MpsWriter(ConeProgram program, string name)
{
    private const string Cost = "cost";

    public void Write(TextWriter writer)
    {
        // A param can move a limit to infinity, and that row then says nothing.
        int[] limited = [.. Enumerable.Range(0, program.G.Rows).Where(row => double.IsFinite(program.H[row]))];
        writer.WriteLine($"NAME {Plain(name)} FREE");
        writer.WriteLine("ROWS");
        writer.WriteLine($" N {Cost}");
        Lines(writer, Enumerable.Range(0, program.A.Rows).Select(row => $"E e{row}").Concat(limited.Select(row => $"L g{row}")));
        writer.WriteLine("COLUMNS");
        WriteColumns(writer);

        // The right side of the cost's row is minus its constant.
        writer.WriteLine("RHS");
        Lines(writer,
            from row in Enumerable.Range(0, program.A.Rows).Select(row => (Name: $"e{row}", Value: program.B[row]))
                .Concat(limited.Select(row => (Name: $"g{row}", Value: program.H[row])))
                .Prepend((Name: Cost, Value: -program.Constant))
            where row.Value != 0
            select $"rhs {row.Name} {Number(row.Value)}");
        writer.WriteLine("BOUNDS");
        Lines(writer, Enumerable.Range(0, program.Q.Length).Select(column => $"FR bound {NameOf(column)}"));
        string[] products =
        [
            .. from column in Enumerable.Range(0, program.Q.Length)
               from entry in EntriesOf(program.P, column)
               select $"{NameOf(entry.Row)} {NameOf(column)} {Number(entry.Value)}",
        ];
        if (products.Length > 0)
        {
            writer.WriteLine("QUADOBJ");
            Lines(writer, products);
        }

        writer.WriteLine("ENDATA");
    }

    private static void Lines(TextWriter writer, IEnumerable<string> lines)
    {
        foreach (string line in lines)
        {
            writer.WriteLine($" {line}");
        }
    }

    private static string Number(double value) => value.ToString("R", CultureInfo.InvariantCulture);

    /// <summary>Some readers take ASCII alone.</summary>
    private static string Plain(string text) =>
        string.Concat(text.Select(letter => char.IsAscii(letter) ? $"{letter}" : $"%{(int)letter:x4}"));

    private static IEnumerable<(int Row, double Value)> EntriesOf(SparseMatrix matrix, int column) =>
        Enumerable.Range(matrix.ColumnStarts[column], matrix.ColumnStarts[column + 1] - matrix.ColumnStarts[column])
            .Select(entry => (Row: matrix.RowIndices[entry], Value: matrix.Values[entry]))
            .Where(entry => entry.Value != 0);

    public string Text()
    {
        using StringWriter writer = new() { NewLine = "\n" };
        Write(writer);
        return writer.ToString();
    }

    private string NameOf(int column) => column < program.Names.Count ? Plain(program.Names[column]) : $"x{column}";

    private void WriteColumns(TextWriter writer)
    {
        HashSet<int> whole = [.. program.WholeVariables];
        for (int column = 0; column < program.Q.Length; column++)
        {
            if (whole.Contains(column) && !whole.Contains(column - 1))
            {
                writer.WriteLine($" start{column} 'MARKER' 'INTORG'");
            }

            string EntryAt(string row, double value) => $"{NameOf(column)} {row} {Number(value)}";
            Lines(writer, [EntryAt(Cost, program.Q[column])]);
            Lines(writer, EntriesOf(program.A, column).Select(entry => EntryAt($"e{entry.Row}", entry.Value)));
            Lines(writer,
                from entry in EntriesOf(program.G, column)
                where double.IsFinite(program.H[entry.Row])
                select EntryAt($"g{entry.Row}", entry.Value));
            if (whole.Contains(column) && !whole.Contains(column + 1))
            {
                writer.WriteLine($" end{column} 'MARKER' 'INTEND'");
            }
        }
    }
}
