using StochDsl.Runtime.Recordings.Tables;

namespace StochDsl.Runtime.Recordings.Loggers;

/// <summary>InfluxDB's annotated CSV: tables one below the other, each with a header and tags of its own. They become one table under the first header.</summary>
internal static class InfluxTables
{
    public static bool Matches(List<string> head) =>
        head.Find(line => !line.StartsWith('#')) is string header && header.StartsWith(",result,table,", StringComparison.Ordinal) && header.Contains(",_value", StringComparison.Ordinal);

    public static IEnumerable<RawRow> Rows(IEnumerable<RawRow> rows)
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
