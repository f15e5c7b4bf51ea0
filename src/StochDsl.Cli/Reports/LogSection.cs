using OxyPlot.Axes;
using StochDsl.Cli.Outcomes.Checking;
using StochDsl.Cli.Reports.Charts;
using StochDsl.Parser.Problems;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;
using StochDsl.Runtime.Recordings.Timing;

namespace StochDsl.Cli.Reports;

/// <summary>The rows that were learned from, with their gaps and outages.</summary>
internal static class LogSection
{
    private const int MostSignals = 24;

    /// <summary>A longer log is drawn by the extremes of so many parts.</summary>
    private const int Parts = 1000;

    /// <summary>A stretch's rows may have come this much faster than the log's usual step.</summary>
    private const double LeastPace = 0.9;

    /// <summary>With more time than this for each row, the outages would leave too little room for the rest.</summary>
    private const int MostStepsPerRow = 5;

    public static void Write(Page page, Problem problem, Samples samples)
    {
        (double[] at, double step, string title) = Positions(problem, samples);
        page.Heading("The log");
        page.Legend((Ink.Main, "the rows that were learned from"), (Ink.Gap, "gaps, outages and breaks"));
        page.Figures(samples.Provenance.Signals.Take(MostSignals).Select((name, signal) =>
        {
            LinearAxis values = Scale.Around(samples.Signal(signal), []);
            bool isRelay = samples.Signal(signal).All(value => value is 0 or 1 or double.NaN);
            IEnumerable<(double X, double Y)> points = Points(samples, signal, at);
            return new Chart(name, "", new LinearAxis { Title = title, Minimum = at[0], Maximum = at[^1] + step }, values) { IsWide = true }
                .Bars(Ink.Gap, Gaps(samples, signal, at).SelectMany(gap => new[] { (gap.From, gap.From, values.Minimum), (gap.From, gap.To, values.Maximum), (gap.To, gap.To, values.Minimum) }), values.Minimum)
                .Line(Ink.Main with { Width = 1.1 }, isRelay ? Chart.Stairs(points, step) : points);
        }));
        page.Table(AssessmentText.Sources(samples));
    }

    /// <summary>By time where the stretches follow each other on one clock, and the outages leave room to see the rest. Otherwise by row.</summary>
    private static (double[] At, double Step, string Title) Positions(Problem problem, Samples samples)
    {
        IReadOnlyList<Stretch> stretches = samples.Stretches;
        double seconds = samples.Provenance.Step ?? double.NaN;
        double StartOf(Stretch stretch) => stretch.Start == stretches[0].Start ? 0 : (stretch.Time - stretches[0].Time) / seconds;
        double steps = StartOf(stretches[^1]) + stretches[^1].Count;
        bool follow = stretches.Zip(stretches.Skip(1))
            .All(pair => StartOf(pair.Second) > StartOf(pair.First) + (LeastPace * (pair.First.Count - 1)));
        if (double.IsNaN(seconds) || !follow || !(steps < MostStepsPerRow * samples.Rows))
        {
            return ([.. Enumerable.Range(1, samples.Rows).Select(row => (double)row)], 1, "row");
        }

        Timeline time = Timeline.Of(problem, seconds, steps);
        string origin = samples.Provenance.Clock is { Base: >= TimeBase.TimeOfDay } clock && double.IsFinite(stretches[0].Time)
            ? $" from {clock.Moment(stretches[0].Time)}"
            : "";
        double[] at = [.. stretches.SelectMany(stretch => Enumerable.Range(0, stretch.Count).Select(row => time[StartOf(stretch) + row]))];
        return (at, time.Step, origin.Length == 0 ? $"time ({time.Unit})" : time.Unit + origin);
    }

    /// <summary>Each is wide enough to be seen, and those that then touch are one.</summary>
    private static List<(double From, double To)> Gaps(Samples samples, int signal, double[] at)
    {
        (List<(double From, double To)> gaps, double least, HashSet<int> starts) = ([], (at[^1] - at[0]) / Parts, [.. samples.Stretches.Select(stretch => stretch.Start)]);
        for (int row = 1; row < samples.Rows; row++)
        {
            if (starts.Contains(row) || double.IsNaN(samples.Signal(signal)[row - 1] + samples.Signal(signal)[row]))
            {
                double from = gaps.Count > 0 && gaps[^1].To >= at[row - 1] ? gaps[^1].From : at[row - 1];
                gaps.RemoveRange(Math.Max(gaps.Count - 1, 0), from < at[row - 1] ? 1 : 0);
                gaps.Add((from, Math.Max(at[row], from + least)));
            }
        }

        return gaps;
    }

    private static IEnumerable<(double X, double Y)> Points(Samples samples, int signal, double[] at)
    {
        (int size, HashSet<int> starts) = (Math.Max(1, samples.Rows / Parts), [.. samples.Stretches.Select(stretch => stretch.Start)]);
        double Value(int row) => samples.Signal(signal)[row];
        foreach (int[] part in Enumerable.Range(0, samples.Rows).Chunk(size))
        {
            int[] known = Array.FindAll(part, row => !double.IsNaN(Value(row))), shown = known.Length == 0 ? [part[0]] : [known.MinBy(Value), known.MaxBy(Value)];
            int cut = Array.Find(part, starts.Contains);
            foreach ((int row, double value) in shown.Distinct().Select(row => (Row: row, Value(row))).Concat(cut > 0 ? [(cut, double.NaN)] : []).Order())
            {
                yield return (at[row], value);
            }
        }
    }
}
