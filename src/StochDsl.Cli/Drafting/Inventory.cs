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

    /// <summary>Whether it rises in every row, as a meter or a row's number does.</summary>
    public bool IsCounter { get; init; }

    /// <summary>What a call names it by. A name that begins with a dash gets an alias in front, so that it is no flag.</summary>
    public string Key => !IsNamed ? $"{Position}" : Name.StartsWith('-') ? $"{Picks.Free([], Name)}={Name}" : Name;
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
        ClockSearch search = new(experiment, [], longForm: names is not null, sample: null, TimeFormat.Automatic);

        // In long form any column passes for a doubtful clock, since times need not rise there.
        IEnumerable<int> clocks = names is null ? search.Columns() : search.Find().Select(clock => clock.Column);
        int[] columns =
        [
            .. Enumerable.Range(experiment.Margin, experiment.Columns.Count - experiment.Margin).Except(clocks)
                .Where(i => experiment.Columns[i].Values is not null && i != names),
        ];
        IEnumerable<Series> series = names is int naming
            ? ByName(experiment, naming, columns)
            : columns.Select(i => ByHeader(experiment, i));
        return
            from signal in series.SelectMany(ByDuty)
            let values = Readings(signal.Source)
            where values.Length > 0
            select new Offer(
                signal.Source.Name, signal.Position, signal.IsNamed, values.Length, values.Min(), values.Max(), Stepwise(values))
            {
                HasStages = AreStages(values),
                IsCounter = values.Length > MostStages && Moves.Of(values) is { Down: 0, Level: 0 },
            };
    }

    private static double[] Readings(Source source)
    {
        double[] values = [.. Enumerable.Range(0, source.Count).Select(i => source.Cells.Values![source.RowOf(i)])];
        Duties.Separate(source, values);
        return Array.FindAll(values, double.IsFinite);
    }

    private static Series ByHeader(Experiment experiment, int column)
    {
        if (SignalLookup.OnlySignal(experiment) == column)
        {
            return new Series(new Source(experiment, column, SignalLookup.StemOf(experiment)));
        }

        string name = experiment.NameOf(column);
        bool isNamed = experiment.Header.Names.Count(other => other == name) == 1 && Picks.CanBeWritten(name);
        return new Series(new Source(experiment, column, name), column + 1 - experiment.Margin, isNamed);
    }

    private static IEnumerable<Series> ByName(Experiment experiment, int naming, int[] columns)
    {
        Labels labels = experiment.Columns[naming].Labels!;
        Func<int, bool> isBad = LongForm.BadRows(experiment) ?? (_ => false);
        var entities = Enumerable.Range(0, experiment.Rows).Where(row => labels.Ids[row] >= Labels.FirstText && !isBad(row))
            .GroupBy(row => labels.Ids[row]);
        foreach (var entity in entities)
        {
            int[] rows = [.. entity];
            foreach (int column in columns)
            {
                string header = experiment.NameOf(column);
                if (experiment.Header.Names.Count == 0 ? columns.Length == 1 : Headings.IsValue(header))
                {
                    yield return new Series(new Source(experiment, column, labels.Texts[entity.Key], rows));
                }
                else if (experiment.Header.Names.Count > 0 && IsAttribute(experiment.Columns[column], header, rows))
                {
                    yield return new Series(new Source(experiment, column, $"{labels.Texts[entity.Key]}, {header}", rows));
                }
            }
        }
    }

    /// <summary>A number that all rows have, and that stays the same for each name, is a table's or a device's.</summary>
    private static bool IsAttribute(Column column, string header, int[] rows)
    {
        bool describesRow = Headings.IsTime(header) || Headings.MayBeTime(header) || Headings.IsQuality(header) || Headings.IsName(header);
        bool isPartlyFilled = column.Labels?.Ids.Contains(Labels.Blank) is true;
        return isPartlyFilled || (!describesRow && Array.Exists(rows, row => !column.Values![row].Equals(column.Values[rows[0]])));
    }

    /// <summary>Heating and cooling in one column are offered as two signals.</summary>
    private static IEnumerable<Series> ByDuty(Series series) => Duties.Words(series.Source) is { Length: > 1 } duties && series.IsNamed
        ? duties.Select(duty => new Series(series.Source with { Name = $"{series.Source.Name}, {duty}", Duty = duty }))
        : [series];

    /// <summary>The mean size of the moves that it makes, as a share of its range.</summary>
    private static double Stepwise(double[] values) =>
        values.Zip(values.Skip(1), (a, b) => Math.Abs(b - a)).Where(move => move > 0).DefaultIfEmpty().Average() is > 0 and double move ? move / (values.Max() - values.Min()) : 0;

    private sealed record Series(Source Source, int? Position = null, bool IsNamed = true);
}
