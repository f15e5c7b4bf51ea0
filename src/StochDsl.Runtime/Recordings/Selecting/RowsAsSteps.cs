using StochDsl.Runtime.Recordings.Timing;

namespace StochDsl.Runtime.Recordings.Selecting;

/// <summary>Takes each row of a log as a step, with its values as they are, and breaks the log wherever its clock says that two rows are no step apart.</summary>
internal sealed class RowsAsSteps(LogFiles files, Treatment treatment)
{
    /// <summary>So many lost rows stand as a gap, which learning without <c>lag</c> can mend. A longer outage ends the stretch.</summary>
    private const int LongestGap = 2;

    private double duration, steps;

    /// <summary>The mean seconds between the rows, or null if no clock tells.</summary>
    public double? Step => steps > 0 ? duration / steps : null;

    /// <summary>In the order of the files.</summary>
    public List<StepTable> Tables(List<LogFile> chosen)
    {
        List<Readings> runs = new Chronology(treatment).Order(chosen.Where(file => file.Clocks.Length > 0).SelectMany(file => file.Series()));

        // Clocks without units can be compared only if they have one name.
        static string? Scale(Readings run) => run.Clock.Base > TimeBase.Unlabelled ? null : run.Clock.Name;
        ILookup<string?, double> usual = runs.GroupBy(Scale).ToLookup(alike => alike.Key, alike => Cadence.Usual([.. alike.Select(run => run.Times)]));
        IEnumerable<(int Offset, StepTable Table)> timed = runs.Select(run => (files.Holding(run.Origins[0]).Offset, Table(run, usual[Scale(run)].Single())));
        return [.. chosen.Where(file => file.Clocks.Length == 0).Select(file => (file.Offset, Table: AsItStands(file))).Concat(timed).OrderBy(part => part.Offset).Select(part => part.Table)];
    }

    private static double Known(double value) => double.IsFinite(value) ? value : double.NaN;

    private static StepTable AsItStands(LogFile file)
    {
        (int first, int count) = file.Selected;
        int[] origins = [.. Enumerable.Range(file.Offset + first, count)];
        return new(Array.ConvertAll(file.Values, values => Array.ConvertAll(values![first..(first + count)], Known)), Array.ConvertAll(file.Values, _ => origins), [new Stretch(0, count)]);
    }

    private StepTable Table(Readings run, double usual)
    {
        int[] apart = usual > 0 ? Cadence.Steps(run.Times, usual) : [1];
        (List<int> picks, List<int> origins, List<Stretch> stretches, int start, double time) = ([], [], [], 0, run.Times[0]);
        void Add(int pick, int origin)
        {
            picks.Add(pick);
            origins.Add(origin);
        }

        void Close(double next)
        {
            stretches.AddRange(picks.Count > start ? [new Stretch(start, picks.Count - start, time)] : []);
            (start, time) = (picks.Count, next);
        }

        // Rows without a time stay where they stand in the file, whether they are damaged or only unstamped.
        int direction = run.Count > 1 && run.Origins[^1] < run.Origins[0] ? -1 : 1;
        Untimed(run.Origins[0], -direction).Reverse().ToList().ForEach(origin => Add(-1, origin));
        for (int i = 0, between = 0; i < run.Count; i++)
        {
            int lost = apart[i] - 1 - between;
            bool foreign = apart[i] == Cadence.Foreign, alone = (foreign || i == 0) && (i + 1 == run.Count ? i > 0 : apart[i + 1] == Cadence.Foreign);
            treatment.Add(foreign ? Deed.OtherRate : Deed.Outage, run, i, foreign || lost > 0 ? 1 : 0);
            treatment.Step = foreign ? run.Clock.Span(usual) : treatment.Step;
            if (foreign || lost > LongestGap)
            {
                Close(run.Times[i]);
            }
            else if (i > 0)
            {
                for (int row = 0; row < lost; row++)
                {
                    Add(-1, ~run.Origins[i]);
                }

                (duration, steps) = run.Clock.Base == TimeBase.Count || lost > 0 ? (duration, steps) : (duration + run.Times[i] - run.Times[i - 1], steps + 1 + between);
            }

            treatment.Add(Deed.LeftOut, run, i, alone ? 1 : 0);
            int before = picks.Count + 1;
            if (!alone)
            {
                Add(i, run.Origins[i]);
                foreach (int origin in i + 1 < run.Count && run.Origins[i + 1] == run.Origins[i] + direction ? [] : Untimed(run.Origins[i], direction))
                {
                    Add(-1, origin);
                }
            }

            between = Math.Max(picks.Count - before, 0);
        }

        Close(double.NaN);
        int[] rows = [.. origins];
        double ValueOf(int signal, int row) => picks[row] >= 0 ? run.Values[signal]![picks[row]]
            : rows[row] >= 0 && files.Holding(rows[row]) is var file ? file.Values[signal]![rows[row] - file.Offset] : double.NaN;
        return new([.. run.Values.Select((_, signal) => Enumerable.Range(0, rows.Length).Select(row => Known(ValueOf(signal, row))).ToArray())], Array.ConvertAll(run.Values, _ => rows), stretches);
    }

    /// <summary>The selected rows without a time that follow a row in its file, or come before it.</summary>
    private IEnumerable<int> Untimed(int origin, int direction)
    {
        LogFile file = files.Holding(origin);
        (int first, int count) = file.Selected;
        for (int row = origin - file.Offset + direction; row >= first && row < first + count && double.IsNaN(file.Clocks[0].Times[row]); row += direction)
        {
            yield return file.Offset + row;
        }
    }
}
