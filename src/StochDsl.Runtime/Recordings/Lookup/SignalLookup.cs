using StochDsl.Runtime.Generated;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Lookup;

/// <summary>Finds a signal in a file: under its header, by its name in long form, or as the one signal of a file that is named after it.</summary>
internal static class SignalLookup
{
    /// <inheritdoc cref="ColumnLookup.Find"/>
    /// <returns>Null if the file does not hold it.</returns>
    public static Source? Find(Experiment experiment, ColumnChoice choice, bool alone)
    {
        if (experiment.IsJournal && experiment.Header.Names.Contains(choice.Signal))
        {
            choice = new ColumnChoice(choice.Signal, choice.Signal);
        }

        if (choice.Header is null || ColumnLookup.Has(experiment, choice, alone))
        {
            int column = ColumnLookup.Find(experiment, choice, alone);
            return new(experiment, column, experiment.NameOf(column));
        }

        string[] names = ColumnLookup.Names(choice, alone);
        return names.Select(name => LongForm.Find(experiment, name)).FirstOrDefault(source => source is not null)
            ?? (names.Contains(StemOf(experiment), StringComparer.OrdinalIgnoreCase) && OnlySignal(experiment) is int only
                ? new(experiment, ColumnLookup.Checked(experiment, only), StemOf(experiment))
                : null);
    }

    public static RecordingException Missing(Experiment experiment, ColumnChoice choice)
    {
        RecordingException fault = ColumnLookup.Missing(experiment, choice);
        string more = LongForm.NameColumn(experiment) is int column ? $" Or choose a name from column {Quote(experiment.NameOf(column))}: {List(LongForm.Names(experiment, column))}." : "";
        return fault.Adding(more + (experiment.Header.Omitted is string omitted ? $" {omitted}" : ""));
    }

    public static string StemOf(Experiment experiment) =>
        Path.GetFileNameWithoutExtension(experiment.Name.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? experiment.Name[..^3] : experiment.Name);

    /// <summary>The column beside the time, if it has no name that says more than "value".</summary>
    public static int? OnlySignal(Experiment experiment) =>
        experiment.Header.Names.Count == 0 ? experiment.Columns.Count - experiment.Margin == 2 ? experiment.Columns.Count - 1 : null
        : LongForm.NameColumn(experiment) is int names && LongForm.Names(experiment, names).Count > 1 ? null
        : Enumerable.Range(0, experiment.Columns.Count).Where(i => Headings.IsValue(experiment.NameOf(i))).ToArray() is [int only] ? only : null;
}
