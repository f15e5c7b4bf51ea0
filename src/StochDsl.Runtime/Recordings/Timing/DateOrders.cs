using StochDsl.Runtime.Recordings.Tables;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>Decides whether 01/02 is in January or February: by which order gives every cell a date, and failing that by which leaves fewer jumps.</summary>
internal static class DateOrders
{
    private const string Remedy = "Write dates with the year first, as 2024-05-03. If the rows are in order and evenly spaced, `time none` in the data block takes them as they stand.";

    private const string Choice = "Say which with `time in dd/mm` or `time in mm/dd` in the data block.";

    /// <summary>The times under the order that the problem declares.</summary>
    /// <exception cref="RecordingException">A cell is no date in that order.</exception>
    public static Clock Declared(Clock clock, DateOrder order)
    {
        (WrittenDate[] dates, double[] seconds) = clock.Open!.Value;
        int misfit = Misfit(dates, order);
        string first = order == DateOrder.DayFirst ? "day" : "month";
        return misfit < 0 ? clock with { Open = null, Times = Clock.Join(dates, seconds, order) }
            : throw new RecordingException(Fault.AmbiguousDate, clock.Experiment.PlaceOf(misfit, clock.Column),
                $"{dates[misfit]} in column {Quote(clock.Name)} cannot have the {first} first, as `time in` says. " +
                    "Correct or remove that setting.");
    }

    /// <summary>The clocks with their final times, in the same order.</summary>
    /// <exception cref="RecordingException">A column mixes orders, or nothing tells them apart.</exception>
    public static Clock[] Settle(Clock[] clocks)
    {
        Dictionary<DateOrder, double[]>?[] readings = Array.ConvertAll(clocks, clock => clock.Open is null ? null : Best(clock));

        // Files of one recording are likely to be written alike, and to lie near each other in time.
        DateOrder[] common = [.. Enum.GetValues<DateOrder>().Where(order => readings.All(read => read?.ContainsKey(order) ?? true))];
        double Span(DateOrder order)
        {
            double[] starts = [.. clocks.Select((clock, i) => Array.Find(readings[i]?[order] ?? clock.Times, double.IsFinite)).Where((_, i) => clocks[i].IsDated)];
            return starts.Max() - starts.Min();
        }

        return [.. clocks.Select((clock, i) => readings[i] is not { } read ? clock : clock with { Open = null, Times = Choose(clock, read, common.Length > 0 ? common : [.. read.Keys], common.Length > 0 ? Span : _ => 0) })];
    }

    private static int Misfit(WrittenDate[] dates, DateOrder order) =>
        Array.FindIndex(dates, date => date.Exists && double.IsNaN(date.Days(order)));

    private static Dictionary<DateOrder, double[]> Best(Clock clock)
    {
        (WrittenDate[] dates, double[] seconds) = clock.Open!.Value;
        Dictionary<DateOrder, double[]> read = Enum.GetValues<DateOrder>()
            .Where(order => Misfit(dates, order) < 0).ToDictionary(order => order, order => Clock.Join(dates, seconds, order));
        if (read.Count == 0)
        {
            (int first, int second) = (Misfit(dates, DateOrder.MonthFirst), Misfit(dates, DateOrder.DayFirst));
            throw new RecordingException(Fault.AmbiguousDate, clock.Experiment.PlaceOf(Math.Max(first, second), clock.Column),
                $"The dates of column {Quote(clock.Name)} are in no one order: {dates[first]} cannot have the month first, and {dates[second]} cannot have the day first. {Remedy}");
        }

        Dictionary<DateOrder, int> jumps = read.ToDictionary(reading => reading.Key, reading => Jumps(reading.Value).Count);

        // Two-digit years seldom come first, so that order must do better, not just as well.
        int Rank(DateOrder order) => (2 * jumps[order]) + (order == DateOrder.YearFirst ? 1 : 0);
        return read.Where(reading => Rank(reading.Key) == jumps.Keys.Min(Rank)).ToDictionary();
    }

    private static double[] Choose(Clock clock, Dictionary<DateOrder, double[]> read, DateOrder[] orders, Func<DateOrder, double> span)
    {
        if (orders is [DateOrder one, DateOrder other] && Jumps(read[one]) is [int row, ..] && !read[one].AsSpan().SequenceEqual(read[other]))
        {
            WrittenDate[] dates = clock.Open!.Value.Dates;
            throw new RecordingException(Fault.AmbiguousDate, clock.Experiment.PlaceOf(row, clock.Column),
                $"The dates of column {Quote(clock.Name)} are ambiguous: they go from {dates[..row].Last(date => date.Exists)} " +
                $"to {dates[row]}, and none shows whether the day or the month comes first. {Choice}");
        }

        double Length(DateOrder order) => read[order].Where(double.IsFinite).Max() - read[order].Where(double.IsFinite).Min();
        return read[orders.MinBy(order => span(order) + Length(order))];
    }

    /// <summary>The rows at which the time moves by days, and by much more than usual.</summary>
    private static List<int> Jumps(double[] times)
    {
        (double far, double last, List<int> rows) = (Math.Max(2 * Timestamp.Day, Cadence.Usual(times) is > 0 and double usual ? 4 * usual : 0), double.NaN, []);
        for (int row = 0; row < times.Length; row++)
        {
            if (Math.Abs(times[row] - last) > far)
            {
                rows.Add(row);
            }

            last = double.IsNaN(times[row]) ? last : times[row];
        }

        return rows;
    }
}
