using StochDsl.Runtime.Recordings.Text;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>Tells the header from the titles, comments and units around it, and finds the first row of data.</summary>
internal static class HeaderSearch
{
    /// <summary>How many rows of bare numbers, such as a table's dimensions, may stand above a header.</summary>
    private const int StrayRows = 3;

    public static (Header Header, int FirstRow) Find(string file, List<RawRow> head, TableShape shape)
    {
        if (IsNumbering(head[0]) && head.Count > 1 && !shape.AllWhole)
        {
            return (new Header(head[0].Cells, head[0].Line), 1);
        }

        int ordinary = Math.Max(0, head.FindIndex(shape.IsOrdinary));
        var candidates = Candidates(head, ordinary, shape);
        if (candidates.TrueForAll(candidate => Units.MayBeUnits(candidate.Names)) && Overhanging(head, ordinary, shape) is { } longer)
        {
            candidates = [longer];
        }

        if (candidates.Count == 0)
        {
            candidates = Candidates(head, Math.Min(ordinary + StrayRows + 1, head.Count - 1), shape)
                .FindAll(candidate => !head[candidate.Index].Commented && Distinct(candidate.Names) >= shape.Needed);
        }

        if (candidates.Count == 0)
        {
            int first = head.FindLastIndex(ordinary, row => IsTitle(row, shape)) + 1;
            first = Math.Min(first, ordinary);
            return (Unmatched(file, head.Take(first).LastOrDefault(row => row.Width > 0), shape), first);
        }

        candidates = [.. candidates.Where((candidate, i) => i == 0 || !Units.AreUnits(candidate.Names))];
        bool IsUnitRow((int Index, string[] Names) candidate) => Units.MayBeUnits(candidate.Names) && candidates.Exists(above => above.Index == candidate.Index - 1);
        var (index, names) = candidates.MaxBy(candidate => (!IsUnitRow(candidate), Distinct(candidate.Names), !head[candidate.Index].Commented, candidate.Index));
        int start = head.FindIndex(index + 1, row => shape.IsOrdinary(row) || shape.IsReading(row) || !IsCaption(row, shape));
        var header = new Header(names, head[index].Line)
        {
            Units = head[(index + 1)..Math.Max(start, index + 1)].Find(row => Units.MayBeUnits(row.Cells))?.Cells ?? [],
            Alternatives = [.. candidates.Where(other => other.Index != index).Select(other => other.Names)],
        };
        return (header, start < 0 ? head.Count : start);
    }

    private static List<(int Index, string[] Names)> Candidates(List<RawRow> head, int end, TableShape shape)
    {
        var candidates = new List<(int, string[])>();
        for (int i = 0; i < end; i++)
        {
            if (HeaderNames.Fit(head[i], shape) is { } names && (names.Count(Numeral.IsWord) > names.Count(Numeral.IsNumber) || NumbersChannels(head, i))
                && (head[i].Commented || shape.Words(head[i]) > 0) && !IsDamagedData(head[i], shape, candidates.Count))
            {
                candidates.Add((i, names));
            }
        }

        return candidates;
    }

    /// <summary>Whether a row is an oscilloscope's: a name for the time, the channels' numbers, and their units below.</summary>
    private static bool NumbersChannels(List<RawRow> head, int i) =>
        Numeral.IsWord(head[i][0]) && head[i].Cells.All(cell => !Numeral.IsNumber(cell) || cell.Length == 1) && Distinct(head[i].Cells) == head[i].Width
        && head[i + 1].Width == head[i].Width && Units.MayBeUnits(head[i + 1].Cells);

    /// <summary>The row right above the data and their units, if it names all columns and then some that no row fills.</summary>
    private static (int Index, string[] Names)? Overhanging(List<RawRow> head, int ordinary, TableShape shape)
    {
        int index = head.Take(ordinary).ToList().FindLastIndex(row => row.Width > 0 && !Units.MayBeUnits(row.Cells) && !shape.IsReading(row));
        return index >= 0 && HeaderNames.Overhang(head[index], shape) is { } names ? (index, names) : null;
    }

    private static bool IsTitle(RawRow row, TableShape shape) =>
        row.Commented || row.Width == 0 || (!shape.IsOrdinary(row) && row.Cells.Any(Numeral.IsWord) && shape.Numbers(row) <= shape.Words(row));

    private static bool IsDamagedData(RawRow row, TableShape shape, int earlierHeaders) =>
        earlierHeaders > 0 && !row.Commented && (shape.Numbers(row) >= shape.Words(row) || shape.IsReading(row));

    /// <summary>Whether a row between header and data is units, a rule or a comment, and not a step with gaps.</summary>
    private static bool IsCaption(RawRow row, TableShape shape) =>
        row.Commented || row.Width == 0 || shape.Words(row) > shape.Numbers(row) || row.Cells.All(cell => cell.Trim('-', '=').Length == 0)
        || (shape.Words(row) > 0 && Units.AreUnits(row.Cells));

    /// <summary>Whether a row is 0, 1, 2, ..., the header that pandas gives an array.</summary>
    private static bool IsNumbering(RawRow row)
    {
        string[] cells = row[0].Length == 0 ? [.. row.Cells.Skip(1)] : row.Cells;
        return row.Cells.Length >= 3 && cells.Select((cell, i) => cell == $"{i}").All(same => same);
    }

    private static int Distinct(string[] names) => names.Where(name => name.Length > 0).Distinct(StringComparer.Ordinal).Count();

    private static Header Unmatched(string file, RawRow? above, TableShape shape)
    {
        if (above is null || above.Width < 2)
        {
            return new Header([]);
        }

        string mismatch = $"line {above.Line} has {Count(above.Width, "name")} but the rows have {Count(shape.Example.Width, "cell")}";
        if (shape.Separator == Separator.Comma && shape.AllWhole && above.Width < shape.Needed && shape.Needed <= 2 * above.Width && shape.Numbers(above) == 0)
        {
            throw new RecordingException(Fault.AmbiguousNumber, new Place(file, shape.Example.Line),
                $"The commas are ambiguous: {mismatch}, so some may mark decimals. Save the file with decimal points, or with semicolons between cells.");
        }

        return new Header([], above.Line) { Mismatch = mismatch };
    }
}
