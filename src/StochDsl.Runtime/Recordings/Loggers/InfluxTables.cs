using StochDsl.Runtime.Recordings.Tables;

namespace StochDsl.Runtime.Recordings.Loggers;

/// <summary>InfluxDB's annotated CSV: tables one below the other, each with a header and tags of its own. They become one table under the first header.</summary>
internal static class InfluxTables
{
    public static bool Matches(List<string> head) =>
        head.Find(line => !line.StartsWith('#'))?.TrimStart(',').Split(',') is ["result", "table", ..] or ["error", "reference"];

    /// <exception cref="RecordingException">The query failed, perhaps after some of its tables.</exception>
    public static IEnumerable<RawRow> Rows(IEnumerable<RawRow> rows, List<string> head, string file)
    {
        rows = UpToError(rows, file);

        // A pivoted export has a column for each field, and is a plain table.
        return head.Exists(line =>
            line.StartsWith(",result,table,", StringComparison.Ordinal) && line.Contains(",_value", StringComparison.Ordinal))
            ? UnderOneHeader(rows)
            : rows;
    }

    /// <summary>A query that fails while it is answered ends with a table of the columns "error" and "reference".</summary>
    private static IEnumerable<RawRow> UpToError(IEnumerable<RawRow> rows, string file)
    {
        using IEnumerator<RawRow> source = rows.GetEnumerator();
        while (source.MoveNext())
        {
            RawRow row = source.Current;
            int column = row[0].Length == 0 ? 1 : 0;
            if (row[column] == "error" && row[column + 1] == "reference")
            {
                string cause = source.MoveNext()
                    ? $": \"{source.Current[column][..Math.Min(source.Current[column].Length, Limits.TextLength)]}\""
                    : "";
                throw new RecordingException(Fault.BadContainer, new Place(file, row.Line),
                    $"The export of InfluxDB is incomplete, since it ends in an error{cause}. " +
                    "Run the query again, over a shorter range if need be, or delete the lines from here on to use what came before.");
            }

            yield return row;
        }
    }

    private static IEnumerable<RawRow> UnderOneHeader(IEnumerable<RawRow> rows)
    {
        string[]? first = null;
        int[]? places = null;
        foreach (RawRow row in rows.Where(row => !row.Commented && row.Width > 0))
        {
            if (first is not null && row.Cells is ["", "result", "table", ..])
            {
                places = row.Cells.SequenceEqual(first) ? null : Places(first, row.Cells);
                continue;
            }

            first ??= row.Cells;
            yield return places is null ? row : row with { Cells = Array.ConvertAll(places, place => place < 0 ? "" : row[place]) };
        }
    }

    /// <summary>For each column of the first table, that of a later one. Tags that the first lacks take the place of columns that say nothing.</summary>
    private static int[] Places(string[] first, string[] later)
    {
        Queue<int> added = new(Enumerable.Range(0, later.Length).Where(i => !first.Contains(later[i])));
        return Array.ConvertAll(first, name => (!later.Contains(name) || name is "result" or "_start" or "_stop") && name != "_value" && added.TryDequeue(out int tag) ? tag : Array.IndexOf(later, name));
    }
}
