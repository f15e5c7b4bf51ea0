namespace StochDsl.Parser.Algebra;

/// <summary>A growing set of independent vectors, in reduced echelon form. An entry counts as zero where it has cancelled, so units do not matter.</summary>
internal sealed class Echelon(Budget budget)
{
    private const double Cancellation = 1e-9;

    /// <summary>Each is 1 at its pivot, where all others are 0.</summary>
    public List<(int Pivot, double[] Entries)> Rows { get; } = [];

    /// <summary>Whether the vector adds to the span. If so, it is the last of the rows.</summary>
    public bool Add(double[] vector)
    {
        budget.SpendFlops(4.0 * (Rows.Count + 1) * vector.Length);
        double[] rest = [.. vector], gross = Array.ConvertAll(vector, Math.Abs);
        foreach ((int column, double[] row) in Rows)
        {
            for (int j = 0; j < rest.Length; j++)
            {
                (rest[j], gross[j]) = (rest[j] - (vector[column] * row[j]), gross[j] + Math.Abs(vector[column] * row[j]));
            }
        }

        int pivot = -1;
        for (int j = 0; j < rest.Length; j++)
        {
            rest[j] = Math.Abs(rest[j]) > Cancellation * gross[j] ? rest[j] : 0;
            pivot = rest[j] != 0 && (pivot < 0 || Math.Abs(rest[j]) > Math.Abs(rest[pivot])) ? j : pivot;
        }

        if (pivot < 0)
        {
            return false;
        }

        double[] unit = Array.ConvertAll(rest, value => value / rest[pivot]);
        Rows.ForEach(row => Inversion.Eliminate(row.Entries, unit, row.Entries[pivot]));
        Rows.Add((pivot, unit));
        return true;
    }
}
