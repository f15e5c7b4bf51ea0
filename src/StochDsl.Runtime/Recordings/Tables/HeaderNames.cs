using StochDsl.Runtime.Recordings.Text;

namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>Splits a row into exactly one name for each column. A name over the wrong column would be worse than none.</summary>
internal static class HeaderNames
{
    public static string[]? Fit(RawRow row, TableShape shape)
    {
        foreach (string[] names in Readings(row, shape))
        {
            int width = Array.FindLastIndex(names, name => name.Length > 0) + 1;

            // A worksheet's cells cannot slip, so any row wider than a title will do.
            bool fits = row.Text is null ? width >= Math.Min(2, shape.Needed)
                : shape.Separator == Separator.Spaces ? width == shape.Needed || width == shape.Example.Width
                : names.Length >= shape.Needed && width <= shape.Widest;
            if (fits)
            {
                return Array.ConvertAll(names[..width], name => name is ['\'', .., '\''] ? name[1..^1] : name.Replace('\n', ' '));
            }
        }

        return null;
    }

    /// <summary>
    /// The names of a header that is longer than the rows. The last columns may be unfilled, or a name may have fallen in two,
    /// as "flow, l/s" and "date,time" do. So it is refused if a name looks like the rest of another.
    /// </summary>
    public static string[]? Overhang(RawRow row, TableShape shape)
    {
        if (row.Commented || row.Width <= shape.Widest || shape.Separator is Separator.Spaces or Separator.None || row.Cells.Any(Numeral.IsNumber))
        {
            return null;
        }

        string[] names = row.Cells[..row.Width];
        bool IsFragment(int i) => Units.IsUnit(names[i]) || names[i].Count(c => c is '(' or '[') != names[i].Count(c => c is ')' or ']')
            || (names[i].Equals("time", StringComparison.OrdinalIgnoreCase) && !Timestamp.IsStamp(shape.Example[i]));
        return names.Skip(shape.Widest).All(IsRemark) || !Enumerable.Range(1, names.Length - 1).Any(IsFragment) ? names : null;
    }

    /// <summary>Whether a column is of a kind that loggers name and then leave empty.</summary>
    public static bool IsRemark(string name) => name.Length == 0
        || "comment note remark event annotation marker alarm error flag message kommentar bemerkung start increment".Split(' ').Any(word => name.StartsWith(word, StringComparison.OrdinalIgnoreCase));

    private static IEnumerable<string[]> Readings(RawRow row, TableShape shape)
    {
        if (row.Text is not { } text)
        {
            yield return row.Cells;
            yield break;
        }

        // numpy writes the header as it is given, often with commas above columns that spaces separate.
        bool spaces = shape.Separator == Separator.Spaces;
        foreach (var other in (Separator[])[Separator.Tab, Separator.Semicolon, Separator.Comma])
        {
            if (spaces && text.Contains((char)other))
            {
                yield return CellSplitter.Split(text, other);
            }
        }

        // A tab after a comment's mark pads the first name; it does not end an empty one.
        if (shape.Separator == Separator.Tab && row.Commented && row[0].Length == 0 && row.Width - 1 == shape.Example.Width)
        {
            yield return row.Cells[1..];
        }

        string[] words = spaces ? JoinUnits(row.Cells) : row.Cells;
        yield return words;
        if (spaces)
        {
            yield return text.Split("  ", StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

            // One name may cover a date and the clock time after it.
            int clock = Array.FindIndex(shape.Example.Cells, cell => cell.Contains(':'));
            if (clock > 0 && clock < words.Length && !Numeral.IsNumber(shape.Example[clock - 1]))
            {
                yield return [.. words[..clock], "", .. words[clock..]];
            }
        }
        else if (shape.Separator == Separator.Tab)
        {
            yield return Array.FindAll(words, name => name.Length > 0);
        }

        if (!spaces && row.Commented && row.Width == 1)
        {
            yield return CellSplitter.Split(text, text.Contains(',') ? Separator.Comma : Separator.Spaces);
        }
    }

    /// <summary>Keeps a unit in brackets with the name before it.</summary>
    private static string[] JoinUnits(string[] words)
    {
        var names = new List<string>();
        foreach (string word in words)
        {
            if (word is ['(' or '[', ..] && names is [.., [not ('(' or '['), ..]])
            {
                names[^1] += " " + word;
            }
            else
            {
                names.Add(word);
            }
        }

        return [.. names];
    }
}
