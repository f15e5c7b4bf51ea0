using StochDsl.Runtime.Recordings.Tables;

namespace StochDsl.Runtime.Recordings.Loggers;

/// <summary>
/// The history that Home Assistant exports. A row ends after the last attribute that it has, and most have none.
/// Elsewhere a short row is damaged.
/// </summary>
internal static class HomeAssistantHistory
{
    /// <summary>The entity, its state and the time.</summary>
    private const int Always = 3;

    public static bool Matches(List<string> head) => head.Exists(line => line.Contains("entity", StringComparison.OrdinalIgnoreCase));

    public static IEnumerable<RawRow> Rows(IEnumerable<RawRow> rows)
    {
        int width = 0;
        foreach (RawRow row in rows)
        {
            if (width == 0 && string.Concat(row[0].Where(char.IsLetter)).Equals("entityid", StringComparison.OrdinalIgnoreCase))
            {
                width = row.Width;
            }

            int lacking = row.Width < Always ? 0 : width - row.Cells.Length;
            yield return lacking > 0 ? row with { Cells = [.. row.Cells, .. Enumerable.Repeat("", lacking)] } : row;
        }
    }
}
