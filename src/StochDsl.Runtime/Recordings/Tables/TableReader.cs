using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Recordings.Text;

namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>Turns rows of cells into an experiment.</summary>
internal sealed class TableReader
{
    private readonly string file;
    private readonly TableShape shape;
    private readonly Header header;
    private readonly ColumnBuilder[] columns;
    private readonly List<(int Row, int Line)> jumps = [];
    private readonly List<RecordingWarning> warnings = [];
    private int rows, lastLine, emptyLine, widest;

    private TableReader(string file, TableShape shape, Header header)
    {
        (this.file, this.shape, this.header) = (file, shape, header);
        int width = Math.Max(shape.Needed, header.Names.Count > 0 ? header.Names.Count : shape.Example.Width);
        columns = [.. Enumerable.Range(0, width).Select(_ => new ColumnBuilder(Limits.Texts(width)))];
    }

    public static Experiment Read(string file, IEnumerable<RawRow> rows, Separator separator)
    {
        using var source = rows.GetEnumerator();
        var head = new List<RawRow>();
        while (head.Count < Limits.HeadRows && source.MoveNext())
        {
            Limits.CheckSize(new Place(file, source.Current.Line), rows: 1, source.Current.Cells.Length);
            if (source.Current.Width > 0 || (head.Count > 0 && head[^1].Width > 0))
            {
                head.Add(source.Current);
            }
        }

        var shape = TableShape.Of(head, separator) ?? throw NoTable(file, head);
        var (header, first) = HeaderSearch.Find(file, head, shape);
        var reader = new TableReader(file, shape, header);
        head[first..].ForEach(reader.Add);
        while (head.Count == Limits.HeadRows && source.MoveNext())
        {
            reader.Add(source.Current);
        }

        bool IsMargin(int column) => shape.Example.Text is null && header.Names.ElementAtOrDefault(column) is null or ""
            && head.Skip(first).All(row => row[column].Length == 0);
        return reader.Build() is var table && table.Columns.Any(column => column.Values is not null)
            ? table with { Margin = Enumerable.Range(0, shape.Needed - 1).TakeWhile(IsMargin).Count() }
            : throw NoTable(file, head);
    }

    private static RecordingException NoTable(string file, List<RawRow> head) => head.Count == 0
        ? new(Fault.Empty, new Place(file), "The file is empty. Record or export it again.")
        : new(Fault.NoNumbers, new Place(file, head[0].Line),
            $"The file has no rows of numbers{(head.Count < Limits.HeadRows ? "" : $" in its first {Limits.HeadRows} rows")}. " +
            "Write one row for each step, with plain numbers between commas, semicolons, tabs or spaces.");

    private void Add(RawRow row)
    {
        if (row.Width == 0 || (row.Commented && (shape.Numbers(row) == 0 || shape.Words(row) > 0) && !RepeatsHeader(row)))
        {
            emptyLine = emptyLine == 0 && rows > 0 && row.Width == 0 && row.Cells.Length > 1 ? row.Line : emptyLine;
            return;
        }

        // Spreadsheets write an empty row this way, and pandas a lost sample.
        if (emptyLine > 0 && warnings.Count == 0)
        {
            warnings.Add(new(Fault.SkippedRow, new Place(file, emptyLine),
                "Rows whose cells are all empty are skipped, this one first. If they stand for lost samples, write NaN in them so that they count as gaps."));
        }

        Limits.CheckSize(new Place(file, row.Line), rows + 1, columns.Length);
        if (rows == 0 || row.Line != lastLine + 1)
        {
            jumps.Add((rows, row.Line));
        }

        string? damage = RepeatsHeader(row) ? "repeats the header" : shape.Damage(row, columns.Length);
        for (int i = 0; i < columns.Length; i++)
        {
            if (damage is null)
            {
                columns[i].Add(rows, row[i]);
            }
            else
            {
                columns[i].AddGap(rows, damage);
            }
        }

        (rows, lastLine, widest) = (rows + 1, row.Line, Math.Max(widest, row.Cells.Length));
    }

    /// <summary>Whether another experiment's header follows, as where files were joined.</summary>
    private bool RepeatsHeader(RawRow row)
    {
        if (row[shape.Needed - 1] is not [> '9', ..] || header.Names.Count < 2 || !header.Names.Contains(row[shape.Needed - 1]))
        {
            return false;
        }

        int named = row.Cells.Count(cell => cell.Length > 0 && header.Names.Contains(cell));
        if (named >= 2 && row.Cells.Where((cell, i) => cell.Length > 0 && header.Names.Contains(cell) && header.Names.ElementAtOrDefault(i) != cell).Any())
        {
            throw new RecordingException(Fault.HeaderMismatch, new Place(file, row.Line),
                $"The header of line {header.Line} comes again here, in another order. Keep each experiment in a file of its own.");
        }

        return named >= 2;
    }

    private Experiment Build()
    {
        if (shape.Example.Text is not null && !header.Names.Skip(widest).All(HeaderNames.IsRemark))
        {
            warnings.Add(new(Fault.SpareNames, new Place(file, header.Line, widest + 1),
                $"The header has {Wording.Count(header.Names.Count, "name")} and the rows {Wording.Count(widest, "cell")}, so the columns from {Wording.Quote(header.Names[widest])} on are taken as unfilled. " +
                "If an earlier name holds a separator, put it in quotes."));
        }

        bool points = columns.Any(column => column.Shows(Notation.Point)), commas = columns.Any(column => column.Shows(Notation.Comma));
        return new Experiment(file, rows, Array.ConvertAll(columns, column => column.Build(rows, points, commas, shape.Separator == Separator.Semicolon)))
        {
            Header = header,
            Jumps = jumps,
            Warnings = warnings,
        };
    }
}
