using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Recordings.Text;

namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>What a table's ordinary rows look like, against which titles, headers and damaged rows stand out.</summary>
internal sealed class TableShape
{
    private const int SampleSize = 64;

    private readonly int[] numeric, stamped;
    private readonly bool startsWithDigit;
    private readonly Predicate<string> isValue;

    private TableShape(List<RawRow> sample, Separator separator, Predicate<string> isValue)
    {
        (Separator, this.isValue) = (separator, isValue);
        Example = sample[sample.Count / 2];
        Widest = sample.Max(row => row.Cells.Length);
        int[] Mostly(Predicate<string> test) => [.. Enumerable.Range(0, Widest).Where(i => 2 * sample.Count(row => test(row[i])) > sample.Count)];
        (numeric, stamped) = (Mostly(isValue), Mostly(Timestamp.IsStamp));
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

    /// <summary>The shape of the rows that hold values, or null if there are none.</summary>
    public static TableShape? Of(List<RawRow> head, Separator separator)
    {
        TableShape? By(Predicate<string> isValue) =>
            Typical(head.FindAll(row => !row.Commented && Array.Exists(row.Cells, isValue))) is { Count: > 0 } sample ? new(sample, separator, isValue) : null;

        // A header may well be 5V or ON, so such cells and times mark the data only where plain numbers do not.
        var (plain, any) = (By(Numeral.IsNumber), By(cell => Numeral.IsNumber(cell) || Quantity.IsQuantity(cell) || Timestamp.IsStamp(cell)));
        return any is null || (plain is { numeric.Length: > 0 } && 4 * head.Count(plain.IsOrdinary) >= head.Count(any.IsOrdinary)) ? plain : any;
    }

    /// <summary>Rows spread over the later half, which is past any titles.</summary>
    public static List<T> Typical<T>(List<T> rows)
    {
        int first = rows.Count / 2, count = Math.Min(rows.Count - first, SampleSize);
        return [.. Enumerable.Range(0, count).Select(i => rows[first + (i * (rows.Count - first) / count)])];
    }

    public int Numbers(RawRow row) => numeric.Count(i => isValue(row[i]));

    public int Words(RawRow row) => numeric.Count(i => Numeral.IsWord(row[i]) && !isValue(row[i]));

    /// <summary>Whether a row has a time where the data has, or a switch where it has numbers. Below a header it is data then, whatever words it holds.</summary>
    public bool IsReading(RawRow row) => !row.Commented && row.Width >= Needed
        && ((stamped.Length > 0 && Array.TrueForAll(stamped, i => Timestamp.IsStamp(row[i]))) || (numeric.Length > 0 && Array.TrueForAll(numeric, i => Quantity.IsSwitch(row[i]))));

    /// <summary>Whether a row is beyond doubt data.</summary>
    public bool IsOrdinary(RawRow row) =>
        !row.Commented && row.Cells.Length >= Needed && (numeric.Length == 0 ? Array.Exists(row.Cells, isValue) : Numbers(row) > 0)
        && Words(row) == 0 && !(startsWithDigit && row[0] is [var first, ..] && char.IsLetter(first) && Numeral.IsWord(row[0]) && !isValue(row[0]));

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
