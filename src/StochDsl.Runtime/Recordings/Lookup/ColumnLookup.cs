using System.Text;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Tables;
using StochDsl.Runtime.Recordings.Text;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Lookup;

/// <summary>Finds the column of a signal.</summary>
internal static class ColumnLookup
{
    /// <summary>The position, from 0, of a column that holds numbers and no ambiguous one.</summary>
    /// <param name="experiment">Where to look.</param>
    /// <param name="choice">What to look for.</param>
    /// <param name="alone">Whether the signal has one component, so that <c>w</c> may stand for <c>w[1]</c>.</param>
    public static int Find(Experiment experiment, ColumnChoice choice, bool alone)
    {
        int index = choice.Header is null ? choice.Number - 1 + experiment.Margin : ByName(experiment, choice, alone);
        return index < experiment.Margin || index >= experiment.Columns.Count ? throw Missing(experiment, choice) : Checked(experiment, index);
    }

    /// <summary>The position, if the column holds numbers and no ambiguous one.</summary>
    public static int Checked(Experiment experiment, int index)
    {
        var column = experiment.Columns[index];
        string name = Quote(experiment.NameOf(index));
        if (column.Ambiguous is var (row, text))
        {
            throw new RecordingException(Fault.AmbiguousNumber, experiment.PlaceOf(row, index),
                $"{Quote(text)} in row {row + 1} of column {name} is ambiguous: its separator may mark decimals or thousands, and the other cells do not settle which. " +
                "Save the file with decimal points and no thousands separators.");
        }

        return column.Values is not null ? index : throw new RecordingException(Fault.EmptyColumn, experiment.PlaceOf(0, index),
            $"Column {name} holds no numbers: its first cell {column.WhyGap(0)}. Choose another column, or write numbers in it.");
    }

    /// <inheritdoc cref="Find"/>
    public static bool Has(Experiment experiment, ColumnChoice choice, bool alone) => ByName(experiment, choice, alone) >= 0;

    /// <summary>The position of the column with that header, whatever it holds, or -1.</summary>
    public static int ByName(Experiment experiment, ColumnChoice choice, bool alone)
    {
        var (header, plain) = (experiment.Header, Names(choice, alone));
        foreach (string wanted in header.InCodePage ? plain.Concat(plain.SelectMany(TextEncoding.Disguises)) : plain)
        {
            foreach (var names in header.Alternatives.Prepend(header.Names))
            {
                int[] found = Array.FindAll(Matches(names, wanted), column => column < experiment.Columns.Count);
                if (found.Length > 1)
                {
                    throw new RecordingException(Fault.AmbiguousColumn, new Place(experiment.Name, header.Line, found[1] + 1),
                        $"Columns {found[0] + 1} and {found[1] + 1} are both called {Quote(wanted)}. Rename one, or choose {Quote(choice.Signal)} by position.");
                }

                if (found.Length == 1)
                {
                    return found[0];
                }
            }
        }

        return -1;
    }

    /// <summary>What a file may call the signal.</summary>
    public static string[] Names(ColumnChoice choice, bool alone) =>
        choice.Header!.Trim() is var name && alone && name == choice.Signal && name.EndsWith("[1]", StringComparison.Ordinal) ? [name, name[..^3]] : [name];

    /// <summary>The positions of the names that are the wanted one, or failing that of those that look like it.</summary>
    public static int[] Matches(IReadOnlyList<string> names, string wanted)
    {
        string folded = Fold(wanted);
        int[] Where(Func<string, bool> test) => [.. Enumerable.Range(0, names.Count).Where(i => test(names[i]))];
        return Where(name => name == wanted) is { Length: > 0 } exact ? exact : Where(name => Fold(name) == folded);
    }

    // Case, spacing, composed accents, width and the micro sign against Greek mu are all invisible to whoever copies a header.
    private static string Fold(string name)
    {
        string plain = string.Concat(name.Where(c => !char.IsWhiteSpace(c) && c is not ('\u200B' or '\uFEFF')).Select(c => c == 'µ' ? 'μ' : Numeral.Narrow(c)));
        bool normalisable = !plain.Any(c => char.IsSurrogate(c) || c >= '\uFDD0');
        return (normalisable ? plain.Normalize(NormalizationForm.FormC) : plain).ToUpperInvariant();
    }

    public static RecordingException Missing(Experiment experiment, ColumnChoice choice)
    {
        var (header, count) = (experiment.Header, experiment.Columns.Count - experiment.Margin);
        var place = new Place(experiment.Name, header.Line);
        string wanted = $"There is no column {(choice.Header is null ? Figure(choice.Number) : Quote(choice.Header))}"
            + (choice.Header == choice.Signal ? "" : $" for {Quote(choice.Signal)}");
        string setting = $"column {choice.Signal.Split('[')[0]} = ...";
        if (choice.Header is not null && header.Mismatch is not null)
        {
            return new(Fault.HeaderMismatch, place, $"{wanted}: {header.Mismatch}. Give each column one name, or choose by position with `{setting}`.");
        }

        return new(Fault.MissingColumn, place, header.Names.Count == 0
            ? $"{wanted}: the file has no header, and {Count(count, "column")}. Choose a position from 1 to {count} with `{setting}`."
            : $"{wanted}. The columns are {List([.. experiment.Names])}. Choose one with `{setting}`.");
    }
}
