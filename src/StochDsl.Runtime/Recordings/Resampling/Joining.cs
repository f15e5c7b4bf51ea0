using StochDsl.Runtime.Recordings.Tables;
using StochDsl.Runtime.Recordings.Timing;

namespace StochDsl.Runtime.Recordings.Resampling;

/// <summary>Tells which runs of readings belong to one experiment.</summary>
internal static class Joining
{
    public static IEnumerable<List<Readings>> Groups(List<Readings> runs) =>
        Dated(runs.Where(run => run.Clock.IsDated))
            .Concat(Undated(runs.Where(run => run.Clock.Base == TimeBase.TimeOfDay)))
            .Concat(Undated(runs.Where(run => run.Clock.Base < TimeBase.TimeOfDay)));

    /// <summary>Dates put all on one line, except whole experiments that ran at the same time.</summary>
    private static List<List<Readings>> Dated(IEnumerable<Readings> runs)
    {
        (List<List<Readings>> groups, double end) = ([[]], double.NegativeInfinity);
        foreach (Readings run in runs.OrderBy(run => run.Times[0]))
        {
            if (run.HasAllSignals && run.Times[0] <= end)
            {
                groups.Add([run]);
                continue;
            }

            groups[0].Add(run);
            end = run.HasAllSignals ? run.Times[^1] : end;
        }

        return groups.FindAll(group => group.Count > 0);
    }

    /// <summary>Without dates, the first run of one signal goes with the first of another, and so on.</summary>
    private static List<List<Readings>> Undated(IEnumerable<Readings> runs)
    {
        (List<List<Readings>> whole, List<List<Readings>> joined) = ([], []);
        Dictionary<string, (int Group, double End)> reached = [];
        foreach (Readings run in runs)
        {
            if (run.HasAllSignals)
            {
                whole.Add([run]);
                continue;
            }

            int index = reached.TryGetValue(run.Signals, out var last) ? last.Group + (run.Times[0] > last.End ? 0 : 1) : 0;
            joined.AddRange(index == joined.Count ? [[]] : []);
            double days = run.Clock.Base == TimeBase.TimeOfDay && joined[index] is [Readings first, ..] && first.Signals != run.Signals && !reached.ContainsKey(run.Signals)
                ? Dial.Nearest(run.Times[0], first.Times[0], Timestamp.Day) - run.Times[0] : 0;
            joined[index].Add(days == 0 ? run : run with { Times = Array.ConvertAll(run.Times, time => time + days) });
            reached[run.Signals] = (index, run.Times[^1]);
        }

        return [.. whole, .. joined];
    }
}
