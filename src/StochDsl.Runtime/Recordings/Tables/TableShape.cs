using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Recordings.Text;

namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>What a table's ordinary rows look like, against which titles, headers and damaged rows stand out.</summary>
internal sealed class TableShape
{
    private const int SampleSize = 64;

    private readonly int[] numeric;
    private readonly bool startsWithDigit;

    private TableShape(List<RawRow> sample, Separator separator)
    {
        Separator = separator;
        Example = sample[sample.Count / 2];
        Widest = sample.Max(row => row.Cells.Length);
        numeric = [.. Enumerable.Range(0, Widest).Where(i => 2 * sample.Count(row => Numeral.IsNumber(row[i])) > sample.Count)];
        Needed = numeric.Length == 0 ? 1 : numeric[^1] + 1;
        startsWithDigit = 2 * sample.Count(row => row[0] is [>= '0' and <= '9', ..]) > sample.Count;
        AllWhole = sample.TrueForAll(row => !row.Cells.Any(cell => Numeral.Parse(cell, out _) > Notation.Whole));
    }

    public Separator Separator { get; }

    public RawRow Example { get; }

    /// <summary>The number of cells up to the last column of numbers.</summary>
    public int Needed { get; }

    /// <summary>The most cells in an ordinary row.</summary>
    public int Widest { get; }

    /// <summary>Whether no number has decimals, as when decimal commas were taken for separators.</summary>
    public bool AllWhole { get; }

    /// <summary>The shape of the rows that hold numbers, or null if there are none.</summary>
    public static TableShape? Of(List<RawRow> head, Separator separator)
    {
        var sample = Typical(head.FindAll(row => !row.Commented && Array.Exists(row.Cells, Numeral.IsNumber)));
        return sample.Count == 0 ? null : new(sample, separator);
    }

    /// <summary>Rows spread over the later half, which is past any titles.</summary>
    public static List<T> Typical<T>(List<T> rows)
    {
        int first = rows.Count / 2, count = Math.Min(rows.Count - first, SampleSize);
        return [.. Enumerable.Range(0, count).Select(i => rows[first + (i * (rows.Count - first) / count)])];
    }

    public int Numbers(RawRow row) => numeric.Count(i => Numeral.IsNumber(row[i]));

    public int Words(RawRow row) => numeric.Count(i => Numeral.IsWord(row[i]));

    /// <summary>Whether a row is beyond doubt data.</summary>
    public bool IsOrdinary(RawRow row) =>
        !row.Commented && row.Cells.Length >= Needed && (numeric.Length == 0 ? row.Cells.Any(Numeral.IsNumber) : Numbers(row) > 0)
        && Words(row) == 0 && !(startsWithDigit && row[0] is [var first, ..] && char.IsLetter(first) && Numeral.IsWord(row[0]));

    /// <summary>Why a row's cells cannot be trusted to stand in their columns, or null if they can.</summary>
    public string? Damage(RawRow row, int columns)
    {
        if (row.Commented)
        {
            return "is in a row that is commented out";
        }

        if (row[0] is [> '9', ..] && IsSummary(row[0]))
        {
            return $"is in a summary row, {Wording.Quote(row[0])}";
        }

        // Extra cells do no harm where a remark follows the numbers.
        bool shifted = Separator != Separator.None && (row.Cells.Length < Needed || (row.Cells.Length > columns && row.Width > columns && !Numeral.IsWord(row[Needed])));
        return shifted ? $"is in a row of {Wording.Count(row.Cells.Length, "cell")}, where the table has {columns}" : null;
    }

    private static bool IsSummary(string label) => label.TrimEnd(':').ToUpperInvariant()
        is "TOTAL" or "TOTALS" or "SUBTOTAL" or "GRAND TOTAL" or "SUM" or "MEAN" or "AVERAGE" or "AVG" or "STD" or "SUMME" or "MITTELWERT";
}
