using StochDsl.Runtime.Contracts;

namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>Gathers a column's numbers, and the evidence of what its commas and points mean.</summary>
internal sealed class ColumnBuilder
{
    private const int ExplainedGaps = 100;

    private readonly Series values = new();
    private readonly Series seconds = new();
    private readonly Dictionary<int, string> gaps = [];
    private readonly (int Row, string Text)?[] firstOf = new (int, string)?[(int)Notation.CommaOrThousands + 1];
    private bool hasHundreds;

    public bool Shows(Notation notation) => firstOf[(int)notation] is not null;

    public void Add(int row, string cell)
    {
        var notation = Numeral.Parse(cell, out double value);
        firstOf[(int)notation] ??= (row, cell);
        if (notation != Notation.NotANumber)
        {
            values.Set(row, value);
            hasHundreds |= notation == Notation.Whole && Math.Abs(value) is >= 100 and < 1000;
            return;
        }

        seconds.Set(row, Timestamp.Seconds(cell));
        if (gaps.Count < ExplainedGaps)
        {
            gaps[row] = cell.Length == 0 ? "is empty" : $"holds {Wording.Quote(cell)}, which is not a usable number";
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
    /// <param name="filePoints">Whether any column has a number with a decimal point beyond doubt.</param>
    /// <param name="fileCommas">The same for a decimal comma.</param>
    /// <param name="semicolons">Whether the file is separated as in countries that write decimal commas.</param>
    public Column Build(int rows, bool filePoints, bool fileCommas, bool semicolons)
    {
        bool own = Shows(Notation.Point) || Shows(Notation.Comma);
        var (points, commas) = own ? (Shows(Notation.Point), Shows(Notation.Comma)) : (filePoints, fileCommas);
        bool pointInDoubt = (commas && (own || !points)) || (semicolons && hasHundreds && !points);
        return new Column(values.ToArray(rows))
        {
            Gaps = gaps,
            Seconds = seconds.ToArray(rows),
            Ambiguous = (commas && !points ? null : firstOf[(int)Notation.CommaOrThousands])
                ?? (pointInDoubt ? firstOf[(int)Notation.PointOrThousands] : null),
        };
    }
}
