using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Lookup;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>Finds the column that holds the time of the rows. The less its name promises, the more its values must behave like a clock.</summary>
/// <param name="used">The columns of signals, which are no clocks.</param>
/// <param name="longForm">Rows of several signals are mixed, so their times need not rise.</param>
/// <param name="sample">The problem's time between steps, if it has one.</param>
/// <param name="format">What the problem says that times mean.</param>
internal sealed class ClockSearch(Experiment experiment, int[] used, bool longForm, double? sample, TimeFormat format)
{
    /// <summary>Of several clocks, one that changes less than this share as often as another is too coarse.</summary>
    private const double FineEnough = 0.9;

    /// <summary>
    /// A column of words under a time's name is worth a warning if it has more different ones than a list of states would.
    /// </summary>
    private const int FewestUnreadTimes = 10;

    /// <summary>A clock that is named as one moves at least so many times as often one way as the other.</summary>
    private const int AlongPerAgainst = 4;

    /// <summary>A doubtful clock may start again once in so many rows, and stand still once in so many.</summary>
    private const int RowsPerRestart = 20, RowsPerStandstill = 50;

    /// <summary>This share of a doubtful clock's intervals must be usual ones. A meter's reading has fewer.</summary>
    private const double EvenShare = 0.6;

    /// <summary>How far off a usual interval may be. Where not even a name speaks for a column, it must be nearly exact.</summary>
    private const double NamedJitter = 0.25, UnnamedJitter = 0.05;

    /// <summary>
    /// Shuffled rows are timed if, sorted, this share of their times differ. Dates may repeat more, since they are nothing else.
    /// </summary>
    private const double DistinctDates = 0.4, DistinctTimes = 0.9;

    /// <summary>Without dates, this share of their intervals must then be usual ones too.</summary>
    private const double EvenShareOfShuffled = 0.8;

    private readonly ClockReader reader = new(experiment, used, sample, format);

    private IEnumerable<int> Free => reader.Free;

    /// <summary>One clock, or one for each signal where every signal has its own, or none.</summary>
    public List<Clock> Find()
    {
        if (Assigned() is List<Clock> assigned)
        {
            return assigned;
        }

        List<Clock> sure = [.. Sure()];
        if (!longForm && sure.Count > 1 && Alternate(sure))
        {
            return sure;
        }

        if (sure.Count == 0)
        {
            return [.. Doubtful().Take(1)];
        }

        // Stamps may be coarser than a number beside them, or mark something else, such as the start of a query.
        int[] changes = [.. sure.Select(clock => Moves.Of(clock.Times)).Select(moves => moves.Up + moves.Down)];
        IEnumerable<Clock> fine = sure.Where((_, i) => changes[i] >= FineEnough * changes.Max());
        return [fine.MaxBy(clock => (reader.HasStamps(clock.Column), clock.Base))!];
    }

    /// <summary>Every column that could be the time.</summary>
    public IEnumerable<int> Columns() => Sure().Concat(Doubtful()).Select(clock => clock.Column)
        .Concat(experiment.Columns.Select(column => column.TimedBy).OfType<int>());

    /// <exception cref="RecordingException">There is no such column, or it holds no times.</exception>
    public Clock Declared(ColumnChoice choice)
    {
        int column = choice.Header is null ? choice.Number - 1 + experiment.Margin : ColumnLookup.ByName(experiment, choice, alone: false);
        if (column < 0 || column >= experiment.Columns.Count)
        {
            throw new RecordingException(Fault.NoTime, new Place(experiment.Name, experiment.Header.Line),
                $"There is no column {(choice.Header is null ? Figure(choice.Number) : Quote(choice.Header))} for the time. The columns are {List([.. experiment.Names])}. Choose one with `time`.");
        }

        return reader.Read(column) is Clock clock ? clock with { Base = clock.Base == TimeBase.Count ? TimeBase.Unlabelled : clock.Base }
            : throw new RecordingException(Fault.NoTime, experiment.PlaceOf(0, column), $"{Unreadable(column)}. Write times as 2024-05-03 14:30:00, or as seconds.");
    }

    /// <summary>For a file in which no clock was found, though a column is named as one.</summary>
    public RecordingWarning? PassedOver() => Free
        .Where(i => Headings.IsTime(experiment.NameOf(i)))
        .Where(i => experiment.Columns[i] is { Values: null, Labels.Texts.Count: > FewestUnreadTimes })
        .Select(i => new RecordingWarning(Fault.UnevenTime, experiment.PlaceOf(0, i),
            $"{Unreadable(i)}. So the rows are taken as they stand, one for each step. " +
            "Write times as 2024-05-03 14:30:00, or add `time none` to the data block."))
        .FirstOrDefault();

    /// <summary>The clocks that the file's format gives the signals, or null unless each has one. Equal ones count as one.</summary>
    private List<Clock>? Assigned()
    {
        Clock?[] own =
            [.. used.Select(i => experiment.Columns[i].TimedBy).Distinct().Select(i => i is int column ? reader.Read(column) : null)];
        if (own.Length == 0 || !Array.TrueForAll(own, clock => clock is not null && Runs(clock, sure: true)))
        {
            return null;
        }

        List<Clock> clocks = [.. own.OfType<Clock>()];
        return clocks.TrueForAll(clock => clock.Times.AsSpan().SequenceEqual(clocks[0].Times)) ? [clocks[0]] : clocks;
    }

    private IEnumerable<Clock> Sure() => Free
        .Where(i => reader.HasStamps(i) || Headings.IsTime(experiment.NameOf(i)) || NumericTime.Increment(experiment, i) is not null)
        .Select(reader.Read).OfType<Clock>().Where(clock => Runs(clock, sure: true));

    private IEnumerable<Clock> Doubtful() => Free.Where(i => Headings.MayBeTime(experiment.NameOf(i)) || IsUnnamed(i))
        .Concat(Free.Where(i => Headings.IsCounter(experiment.NameOf(i))))
        .Select(reader.Read).OfType<Clock>().Where(clock => Runs(clock, sure: false));

    private string Unreadable(int column) => $"Column {Quote(experiment.NameOf(column))} cannot be read as time: its first cell " +
        experiment.Columns[column].WhyGap(0).Replace(", which is not a usable number", "", StringComparison.Ordinal);

    private bool IsUnnamed(int index) => experiment.Header.Names.ElementAtOrDefault(index) is null or ""
        && (index == experiment.Margin || (longForm && experiment.Columns[index].Values?[0] > LongForm.Epoch));

    private bool Alternate(List<Clock> clocks) => clocks[1].Column - clocks[0].Column is > 1 and int stride && clocks[0].Column < used.DefaultIfEmpty(int.MaxValue).Min()
        && clocks.Select((clock, i) => clock.Column == clocks[0].Column + (i * stride) && clock.Base == clocks[0].Base
            && experiment.Columns.ElementAtOrDefault(clock.Column + 1) is { Values: not null }).All(fits => fits);

    private bool Runs(Clock clock, bool sure)
    {
        Moves moves = Moves.Of(clock.Times);
        if (longForm || moves.Count == 0)
        {
            return (sure || longForm) && Array.Exists(clock.Times, double.IsFinite);
        }

        (int along, int against) = (Math.Max(moves.Up, moves.Down), Math.Min(moves.Up, moves.Down));
        if (sure)
        {
            return along > 0 && (along >= AlongPerAgainst * against || IsShuffled(clock, moves));
        }

        // Hours and counters start again without a break, and a meter's reading rises too, but unevenly.
        bool mayRestart = clock.Base != TimeBase.Count && (clock.Name.StartsWith('t') || IsUnnamed(clock.Column));

        // The time that remains of something falls.
        bool mayFall = !clock.Name.Contains("time", StringComparison.OrdinalIgnoreCase);
        bool runsOneWay = (mayFall || moves.Up > moves.Down) && against <= (mayRestart ? along / RowsPerRestart : 0);
        if (!runsOneWay || (moves.Level > along / RowsPerStandstill && !RepeatsWholeRows(clock.Times)))
        {
            return false;
        }

        bool isResampled = sample is not null && clock.Base != TimeBase.Count && along > 0;
        return isResampled || Cadence.Evenness(clock.Times, IsUnnamed(clock.Column) ? UnnamedJitter : NamedJitter) >= EvenShare;
    }

    /// <summary>A column of durations neither rises nor falls either, but sorted it is no clock.</summary>
    private static bool IsShuffled(Clock clock, Moves moves)
    {
        double[] sorted = [.. clock.Times.Where(double.IsFinite)];
        Array.Sort(sorted);
        bool differ = Moves.Of(sorted).Up >= (clock.IsDated ? DistinctDates : DistinctTimes) * (moves.Up + moves.Down);
        return differ && (clock.IsDated || Cadence.Evenness(sorted) >= EvenShareOfShuffled);
    }

    private bool RepeatsWholeRows(double[] times) => Enumerable.Range(1, times.Length - 1)
        .All(row => times[row] != times[row - 1] || Array.TrueForAll(used, column => experiment.Columns[column].Values![row].Equals(experiment.Columns[column].Values![row - 1])));
}
