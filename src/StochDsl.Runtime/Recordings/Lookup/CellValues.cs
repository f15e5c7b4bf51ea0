using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Lookup;

/// <summary>The numbers of a signal's cells, with NaN for whatever is no reading.</summary>
internal static class CellValues
{
    /// <summary>An empty cell, which says nothing, where NaN says that the value is not known.</summary>
    public const double Blank = double.NegativeInfinity;

    public static double[] Read(Source source, IReadOnlyList<double> missing)
    {
        double[] all = source.Cells.Values!, values = source.Rows is null ? [.. all] : Array.ConvertAll(source.Rows, row => all[row]);
        if (source.Cells.Labels is Labels labels)
        {
            KeepOneUnit(source, labels, values);
            Duties.Separate(source, values);
        }

        // A table that was joined from signals at different times has NaN or null wherever another signal was logged.
        bool sparse = source.Rows is null && 2 * values.Count(double.IsNaN) > values.Length;
        bool[] blank = [.. (source.Cells.Labels?.Texts ?? [""]).Select((text, id) => id == Labels.Blank || (sparse && id > Labels.Blank && (text is "undefined" || !Tables.Numeral.IsWord(text))))];
        Func<int, bool>? isBad = source.Rows is null ? null : LongForm.BadRows(source.Experiment);
        for (int i = 0; i < values.Length; i++)
        {
            int row = source.RowOf(i);
            values[i] = isBad?.Invoke(row) is true || MissingCodes.IsAmong(values[i], missing) ? double.NaN
                : double.IsNaN(all[row]) && (source.Cells.Labels is null ? sparse : blank[source.Cells.Labels.Ids[row]]) ? Blank
                : values[i];
        }

        return values;
    }

    /// <summary>A cell in a unit that few others have is damaged. If many have, the column's numbers cannot be compared.</summary>
    private static void KeepOneUnit(Source source, Labels labels, double[] values)
    {
        int[] counts = new int[labels.Texts.Count];
        int anySwitch = labels.Texts.ToList().FindIndex(Tables.Quantity.IsSwitch);
        int[] units = [.. labels.Texts.Select((text, id) => Tables.Quantity.IsSwitch(text) ? anySwitch : id)];
        int UnitOf(int i) => double.IsNaN(values[i]) ? Labels.Blank : units[labels.Ids[source.RowOf(i)]];
        for (int i = 0; i < values.Length; i++)
        {
            counts[UnitOf(i)]++;
        }

        counts[Labels.Blank] = 0;
        int usual = Array.IndexOf(counts, counts.Max());
        bool IsOdd(int unit) => unit >= Labels.FirstText && unit != usual;
        if (usual != Labels.None && counts.Where((_, unit) => IsOdd(unit)).Sum() > Math.Max(2, counts[usual] / 200))
        {
            int first = Enumerable.Range(0, values.Length).First(i => IsOdd(UnitOf(i)));
            throw new RecordingException(Fault.MixedUnits, source.PlaceOf(first),
                $"{Quote(source.Name)} is in {Quote(labels.Texts[UnitOf(first)])} here, and mostly in {Quote(labels.Texts[usual])}. Export it in one unit, or without formatting.");
        }

        for (int i = 0; i < values.Length; i++)
        {
            values[i] = IsOdd(UnitOf(i)) ? double.NaN : values[i];
        }
    }
}
