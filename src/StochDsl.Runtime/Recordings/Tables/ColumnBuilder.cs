using StochDsl.Runtime.Contracts;

namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>Gathers a column's numbers, times and text, and the evidence of what its commas and points mean.</summary>
/// <param name="mostTexts">How many different texts it may keep.</param>
internal sealed class ColumnBuilder(int mostTexts)
{
    private const int ExplainedGaps = 100;

    private readonly Series<double> values = new(double.NaN), seconds = new(double.NaN);
    private readonly Series<WrittenDate> dates = new(default);
    private readonly Series<bool> twoFields = new(false);
    private readonly Series<ushort> labels = new(Labels.None);
    private readonly Dictionary<string, ushort> ids = new() { [""] = Labels.Blank };
    private readonly Dictionary<int, string> gaps = [];
    private readonly (int Row, string Text)?[] firstOf = new (int, string)?[(int)Notation.CommaOrThousands + 1];
    private readonly bool[] plain = new bool[(int)Notation.CommaOrThousands + 1];
    private bool hasHundreds;
    private StampForm form;

    /// <summary>The cell before. In a long log most columns repeat it most of the time.</summary>
    private Cell last;

    /// <summary>Whether a plain number has this notation.</summary>
    public bool Shows(Notation notation) => plain[(int)notation];

    public void Add(int row, string text)
    {
        last = text == last.Text ? last : Read(text);
        firstOf[(int)last.Notation] ??= (row, text);
        values.Set(row, last.Value);
        labels.Set(row, last.Label);
        if (last.Stamp is Timestamp stamp)
        {
            seconds.Set(row, stamp.Seconds);
            dates.Set(row, stamp.Date);
            twoFields.Set(row, stamp.Form.HasFlag(StampForm.TwoFields));
            form |= stamp.Form & ~StampForm.TwoFields;
        }

        if (last.Notation == Notation.NotANumber && gaps.Count < ExplainedGaps)
        {
            gaps[row] = text.Length == 0 ? "is empty" : $"holds {Wording.Quote(text)}, which is not a usable number";
        }
    }

    public void AddGap(int row, string cause)
    {
        if (gaps.Count < ExplainedGaps)
        {
            gaps[row] = cause;
        }
    }

    /// <summary>The column. Its own cells say what 1,234 and 1.234 mean, or failing that the other columns do.</summary>
    /// <param name="rows">The number of rows.</param>
    /// <param name="filePoints">Whether any column has a plain number with a decimal point beyond doubt.</param>
    /// <param name="fileCommas">The same for a decimal comma.</param>
    /// <param name="semicolons">Whether the file is separated as in countries that write decimal commas.</param>
    public Column Build(int rows, bool filePoints, bool fileCommas, bool semicolons)
    {
        (bool ownPoints, bool ownCommas) = (firstOf[(int)Notation.Point] is not null, firstOf[(int)Notation.Comma] is not null);
        bool own = ownPoints || ownCommas;
        var (points, commas) = own ? (ownPoints, ownCommas) : (filePoints, fileCommas);
        bool pointInDoubt = (commas && (own || !points)) || (semicolons && hasHundreds && !points);
        return new Column(values.ToArray(rows))
        {
            Gaps = gaps,
            Stamps = seconds.ToArray(rows) is double[] times
                ? new Stamps(times, dates.ToArray(rows), form) { HasTwoFields = twoFields.ToArray(rows) }
                : null,
            Labels = labels.ToArray(rows) is ushort[] byRow ? new Labels(["", .. ids.OrderBy(id => id.Value).Select(id => id.Key)], byRow) : null,
            Ambiguous = (commas && !points ? null : firstOf[(int)Notation.CommaOrThousands])
                ?? (pointInDoubt ? firstOf[(int)Notation.PointOrThousands] : null),
        };
    }

    private Cell Read(string text)
    {
        (var notation, ushort label) = (Numeral.Parse(text, out double value), Labels.None);
        if (notation != Notation.NotANumber)
        {
            plain[(int)notation] = true;
        }
        else if (Timestamp.Parse(text) is Timestamp stamp)
        {
            return new(text, notation, value, label, stamp);
        }
        else
        {
            notation = Quantity.Parse(text, out value, out string unit);
            label = IdOf(notation == Notation.NotANumber ? text : unit);

            // Without its unit, the number could not be told from one in another.
            (notation, value) = label == Labels.None ? (Notation.NotANumber, double.NaN) : (notation, value);
        }

        hasHundreds |= notation == Notation.Whole && Math.Abs(value) is >= 100 and < 1000;
        return new(text, notation, value, label, null);
    }

    private ushort IdOf(string text) =>
        ids.TryGetValue(text, out ushort id) ? id
        : ids.Count < mostTexts && text.Length <= Limits.TextLength ? ids[text] = (ushort)(ids.Count + Labels.Blank)
        : Labels.None;

    private readonly record struct Cell(string? Text, Notation Notation, double Value, ushort Label, Timestamp? Stamp);
}
