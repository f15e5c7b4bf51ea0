using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Lookup;

/// <summary>A log whose rows each hold a name, a time and a value.</summary>
internal static class LongForm
{
    /// <summary>From 1973 on in seconds. No value column is taken to start so high and only rise.</summary>
    public const double Epoch = 1e8;

    /// <param name="name">A text in some column. Where that is not enough, several between commas, of which one may be the header of the values.</param>
    /// <returns>Null if no row has that name.</returns>
    public static Source? Find(Experiment experiment, string name) =>
        Find(experiment, name, [name]) ?? (name.Contains(',') ? Find(experiment, name, name.Split(',', StringSplitOptions.TrimEntries)) : null);

    /// <summary>The column that names each row's signal, if the table looks as if it were in long form.</summary>
    public static int? NameColumn(Experiment experiment)
    {
        int[] all = [.. Enumerable.Range(0, experiment.Columns.Count)];
        bool named = experiment.Header.Names.Count > 0;
        return (named ? all.Any(i => Headings.IsValue(experiment.NameOf(i))) : all.Length - experiment.Margin == 3)
            ? all.Where(i => HoldsNames(experiment, i))
                .OrderByDescending(i => Headings.IsName(experiment.NameOf(i))).ThenByDescending(i => experiment.Columns[i].Labels!.Texts.Count).Cast<int?>().FirstOrDefault()
            : null;
    }

    /// <summary>Whether a column's text may tell signals apart. A signal that is called "heat" or "10PV" also reads as a number.</summary>
    public static bool HoldsNames(Experiment experiment, int index) => experiment.Columns[index] is { Labels: { Texts.Count: > Labels.FirstText } labels } column
        && !Headings.IsDescription(experiment.NameOf(index))
        && (column.Values is null || Headings.IsName(experiment.NameOf(index)) || (!labels.Ids.Contains(Labels.None) && 4 * column.Values.Count(double.IsNaN) > column.Values.Length && !labels.Ids.Contains(Labels.Blank)));

    public static List<string> Names(Experiment experiment, int column) => [.. experiment.Columns[column].Labels!.Texts.Skip(Labels.FirstText)];

    /// <summary>Whether a historian has marked a row's value as bad, or null if the log has no such marks.</summary>
    public static Func<int, bool>? BadRows(Experiment experiment)
    {
        const int opcGood = 192, opcUncertain = 64;
        List<Func<int, bool>> tests = [];
        foreach (int index in Enumerable.Range(0, experiment.Columns.Count).Where(i => Headings.IsQuality(experiment.NameOf(i))))
        {
            Column column = experiment.Columns[index];
            if (column.Labels is Labels labels)
            {
                bool[] bad = [.. labels.Texts.Select(text => text.StartsWith("bad", StringComparison.OrdinalIgnoreCase))];
                tests.Add(row => bad[labels.Ids[row]]);
            }

            if (column.Values is double[] codes && (experiment.NameOf(index) is "Validity" ? 1 : 2 * codes.AsSpan().Count(opcGood) > codes.Length ? opcUncertain : 0) is > 0 and int least)
            {
                tests.Add(row => codes[row] < least);
            }
        }

        return tests.Count == 0 ? null : row => tests.Exists(test => test(row));
    }

    private static Source? Find(Experiment experiment, string name, string[] parts)
    {
        string? header = null;
        string? duty = null;
        List<(int Column, Func<int, bool> Test)> filters = [];
        foreach (string part in parts)
        {
            if (parts.Length > 1 && header is null && IsHeader(experiment, part))
            {
                header = part;
            }
            else if ((header is not null || filters.Count > 0) && Tables.Quantity.IsDuty(part) && Filter(experiment, part) is null)
            {
                duty = part;
            }
            else if (Filter(experiment, part) is { } filter)
            {
                filters.Add(filter);
            }
            else
            {
                return null;
            }
        }

        int[] rows = [.. filters.Aggregate(Enumerable.Range(0, experiment.Rows), (left, filter) => left.Where(filter.Test))];
        if (rows.Length == 0)
        {
            return null;
        }

        int value = header is null
            ? ValueColumn(experiment, name, rows, [.. filters.Select(filter => filter.Column)])
            : AttributeColumn(experiment, header, rows);
        return new Source(experiment, ColumnLookup.Checked(experiment, value), name, filters.Count > 0 ? rows : null) { Duty = duty };
    }

    private static bool IsHeader(Experiment experiment, string name) =>
        ColumnLookup.Matches(experiment.Header.Names, name).Length > 1 || ColumnLookup.Has(experiment, new(name, name), alone: false);

    /// <summary>
    /// Home Assistant repeats an attribute's header for each kind of device that has it. An entity fills only one of them.
    /// </summary>
    private static int AttributeColumn(Experiment experiment, string header, int[] rows)
    {
        int[] filled = Array.FindAll(ColumnLookup.Matches(experiment.Header.Names, header),
            i => i < experiment.Columns.Count && Array.Exists(rows, row => HasNumber(experiment.Columns[i], row)));
        return filled is [int only] ? only : ColumnLookup.ByName(experiment, new(header, header), alone: false);
    }

    private static (int Column, Func<int, bool> Test)? Filter(Experiment experiment, string text)
    {
        int[] columns = [.. Enumerable.Range(0, experiment.Columns.Count).Where(i => !Headings.IsDescription(experiment.NameOf(i))).OrderByDescending(i => Headings.IsName(experiment.NameOf(i)))];
        bool isNumber = Tables.Numeral.Parse(text, out double number) != Tables.Notation.NotANumber;
        bool isQuantity = Tables.Quantity.Parse(text, out double amount, out string unit) != Tables.Notation.NotANumber;
        foreach (int index in columns)
        {
            Column column = experiment.Columns[index];
            if (HoldsNames(experiment, index) && column.Labels is Labels labels && ColumnLookup.Matches(labels.Texts, isQuantity ? unit : text) is [>= Labels.FirstText and int id, ..])
            {
                return (index, row => labels.Ids[row] == id && (isQuantity ? column.Values?[row] == amount : !HasNumber(column, row)));
            }

            if (isNumber && column.Values is double[] values && Headings.IsName(experiment.NameOf(index)) && values.AsSpan().Contains(number))
            {
                return (index, row => values[row] == number);
            }
        }

        return null;
    }

    private static bool HasNumber(Column column, int row) => column.Values is not null && !double.IsNaN(column.Values[row]);

    private static int ValueColumn(Experiment experiment, string name, int[] rows, int[] naming)
    {
        bool IsTime(int i) => Headings.IsTime(experiment.NameOf(i)) || Headings.MayBeTime(experiment.NameOf(i)) || (experiment.Header.Names.Count == 0 && experiment.Columns[i].Values![rows[0]] > Epoch);
        int[] all = [.. Enumerable.Range(0, experiment.Columns.Count).Except(naming)], called = Array.FindAll(all, i => Headings.IsValue(experiment.NameOf(i)));
        int[] filled = Array.FindAll(called.Length > 0 ? called : all, i => Array.Exists(rows, row => HasNumber(experiment.Columns[i], row))
            && (called.Length > 0 || !(IsTime(i) || Headings.IsQuality(experiment.NameOf(i)) || Headings.IsName(experiment.NameOf(i)))));
        return filled switch
        {
            [int only] => only,
            [] => throw new RecordingException(Fault.EmptyColumn, experiment.PlaceOf(rows[0], called.FirstOrDefault()),
                $"No row of {Quote(name)} holds a number{(called.Length > 0 ? $": its first cell {experiment.Columns[called[0]].WhyGap(rows[0])}" : "")}. Choose another signal."),
            _ => Array.FindAll(filled, i => experiment.NameOf(i).Equals("value", StringComparison.OrdinalIgnoreCase)) is [int plain] ? plain
                : throw new RecordingException(Fault.AmbiguousColumn, experiment.PlaceOf(rows[0], filled[1]),
                    $"The rows of {Quote(name)} have numbers in the columns {List([.. filled.Select(experiment.NameOf)])}. Say which with `column`, as in \"{name}, {experiment.NameOf(filled[0])}\"."),
        };
    }
}
