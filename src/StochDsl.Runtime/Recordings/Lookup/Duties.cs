using StochDsl.Runtime.Recordings.Tables;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Lookup;

/// <summary>
/// A thermostat logs heating and cooling in one column, and they are two signals. A problem picks one by its word.
/// Otherwise heating is taken, or the first that occurs. The rows of another duty are gaps, since something else then acts on the plant.
/// </summary>
internal static class Duties
{
    /// <summary>The words among a source's cells. The one that is taken without being asked for comes first.</summary>
    public static string[] Words(Source source)
    {
        if (source.Cells.Labels is not Labels labels || !labels.Texts.Any(Quantity.IsDuty))
        {
            return [];
        }

        IEnumerable<ushort> ids = Enumerable.Range(0, source.Count).Select(i => labels.Ids[source.RowOf(i)]).Distinct();
        return [.. ids.Select(id => labels.Texts[id]).Where(Quantity.IsDuty).DistinctBy(Stem).OrderByDescending(Quantity.IsHeating)];
    }

    /// <summary>Leaves 1 only in the rows of the source's own duty.</summary>
    public static void Separate(Source source, double[] values)
    {
        if ((source.Duty ?? Words(source).FirstOrDefault()) is not string own || source.Cells.Labels is not Labels labels)
        {
            return;
        }

        bool[] isOther = [.. labels.Texts.Select(text => Quantity.IsDuty(text) && Stem(text) != Stem(own))];
        for (int i = 0; i < values.Length; i++)
        {
            if (isOther[labels.Ids[source.RowOf(i)]])
            {
                values[i] = source.Duty is null ? double.NaN : 0;
            }
        }
    }

    /// <summary>Null unless rows became gaps.</summary>
    public static RecordingWarning? Warning(Source source)
    {
        if (source.Duty is not null || Words(source) is not [string taken, string other, ..])
        {
            return null;
        }

        Labels labels = source.Cells.Labels!;
        int first = Enumerable.Range(0, source.Count).First(i => labels.Texts[labels.Ids[source.RowOf(i)]] == other);
        return new RecordingWarning(Fault.MixedDuties, source.PlaceOf(first),
            $"{Quote(source.Name)} has both {Quote(taken)} and {Quote(other)}. The first is taken as 1, " +
                "and the rows of the second are gaps. " +
            $"To use them, give each an input of its own, with `column` as in \"{source.Name}, {other}\".");
    }

    private static string Stem(string word) => word.ToUpperInvariant().Replace("ING", "", StringComparison.Ordinal);
}
