using StochDsl.Runtime;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Lookup;
using StochDsl.Runtime.Recordings.Timing;

namespace StochDsl.Cli.Drafting;

/// <summary>A signal that a log offers.</summary>
/// <param name="Name">As a problem file would ask for it.</param>
/// <param name="Position">From 1. Null for a signal of a long form, or one that is called after its file.</param>
/// <param name="IsNamed">False if only its position tells it from the others.</param>
/// <param name="Stepwise">How much it looks like an input, from 0 to 1: such a signal stays for a while, or is logged seldom, and then jumps.</param>
internal sealed record Offer(string Name, int? Position, bool IsNamed, int Readings, double Low, double High, double Stepwise)
{
    /// <summary>Whether it takes each whole value from 0 to a few, and no other, as a relay or a plant with stages does.</summary>
    public bool HasStages { get; init; }
}

/// <summary>The signals of a recording that hold numbers, other than its times.</summary>
internal sealed class Inventory(Recording recording)
{
    /// <summary>More whole values are rather a quantity that is logged coarsely.</summary>
    private const int MostStages = 5;

    public IReadOnlyList<Offer> Offers { get; } =
    [
        .. from offer in recording.Experiments.SelectMany(Of)
           group offer by (offer.Name, offer.IsNamed ? null : offer.Position) into parts
           select parts.First() with
           {
               Readings = parts.Sum(part => part.Readings),
               Low = parts.Min(part => part.Low),
               High = parts.Max(part => part.High),
               HasStages = parts.All(part => part.HasStages),
           },
    ];

    /// <summary>Null if the log has it under a name that is not offered.</summary>
    public Offer? Find(ColumnChoice choice) =>
        Offers.FirstOrDefault(offer => choice.Header is null ? offer.Position == choice.Number : offer.Name == choice.Header);

    private static bool AreStages(double[] values) =>
        values.Distinct().Take(MostStages + 2).Order().ToArray() is { Length: <= MostStages + 1 } levels
        && levels.Index().All(level => level.Item == level.Index);

    private static IEnumerable<Offer> Of(Experiment experiment)
    {
        int? names = LongForm.NameColumn(experiment);
        int[] clocks = [.. new ClockSearch(experiment, [], longForm: names is not null, sample: null).Find().Select(clock => clock.Column)];
        int[] columns = [.. Enumerable.Range(experiment.Margin, experiment.Columns.Count - experiment.Margin).Except(clocks).Where(i => experiment.Columns[i].Values is not null && i != names)];
        IEnumerable<Series> series = names is int naming ? ByName(experiment, naming, columns, LongForm.BadRows(experiment) ?? (_ => false))
            : columns.Select(i => SignalLookup.OnlySignal(experiment) == i ? new Series(SignalLookup.StemOf(experiment), experiment.Columns[i].Values!)
                : new Series(experiment.NameOf(i), experiment.Columns[i].Values!, i + 1 - experiment.Margin, IsNamed(experiment, i)));
        return
            from signal in series
            let values = signal.Values.Where(double.IsFinite).ToArray()
            where values.Length > 0
            select new Offer(signal.Name, signal.Position, signal.IsNamed, values.Length, values.Min(), values.Max(), Stepwise(values))
            {
                HasStages = AreStages(values),
            };
    }

    private static bool IsNamed(Experiment experiment, int column) =>
        experiment.Header.Names.ElementAtOrDefault(column) is { Length: > 0 } name && experiment.Header.Names.Count(other => other == name) == 1;

    private static IEnumerable<Series> ByName(Experiment experiment, int naming, int[] columns, Func<int, bool> isBad)
    {
        Labels labels = experiment.Columns[naming].Labels!;
        bool IsValue(int column) => Headings.IsValue(experiment.NameOf(column));

        // A column that only some names fill is an attribute of theirs. One that all fill is a time, a quality or the like.
        int[] shown = Array.FindAll(columns, column => IsValue(column) || (experiment.Header.Names.Count == 0 ? columns.Length == 1 : experiment.Columns[column].Labels?.Ids.Contains(Labels.Blank) is true));
        return
            from rows in Enumerable.Range(0, experiment.Rows).Where(row => labels.Ids[row] >= Labels.FirstText && !isBad(row)).GroupBy(row => labels.Ids[row])
            from column in shown
            select new Series(labels.Texts[rows.Key] + (IsValue(column) || shown.Length == 1 ? "" : $", {experiment.NameOf(column)}"), rows.Select(row => experiment.Columns[column].Values![row]));
    }

    /// <summary>The mean size of the moves that it makes, as a share of its range.</summary>
    private static double Stepwise(double[] values) =>
        values.Zip(values.Skip(1), (a, b) => Math.Abs(b - a)).Where(move => move > 0).DefaultIfEmpty().Average() is > 0 and double move ? move / (values.Max() - values.Min()) : 0;

    private sealed record Series(string Name, IEnumerable<double> Values, int? Position = null, bool IsNamed = true);
}
