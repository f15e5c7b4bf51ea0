using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Recordings.Tables;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Recordings.Selecting;

/// <summary>Learning takes rows to be evenly spaced. Where a recording has a time column, this checks that they are.</summary>
internal static class TimeSpacing
{
    /// <summary>The share of a step that passes as a logger's jitter.</summary>
    private const double Jitter = 0.25;

    public static IEnumerable<RecordingWarning> Check(Samples samples)
    {
        (string File, string Column, double Step)? earlier = null;
        foreach (var stretch in samples.Stretches)
        {
            if (Clock(samples, stretch) is not var (column, intervals, step))
            {
                continue;
            }

            var experiment = stretch.Experiment;
            string name = experiment.NameOf(column);
            var odd = intervals.FindAll(interval => Math.Abs(interval.Length - step) > Jitter * step);
            if (odd.Count > 0)
            {
                yield return new(Fault.UnevenTime, experiment.PlaceOf(odd[0].Row, column),
                    $"Time column {Quote(name)} is unevenly spaced: it moves by {Figure(odd[0].Length)} here and usually by {Figure(step)}; {odd.Count} of {intervals.Count} steps are off. " +
                    "Rows are taken as evenly spaced, so resample the log, or put a row of NaN where samples were lost.");
            }

            earlier ??= (experiment.Name, name, step);
            if (earlier is var (file, same, other) && same == name && Math.Abs(step - other) > 0.1 * other)
            {
                yield return new(Fault.UnevenTime, experiment.PlaceOf(intervals[0].Row, column),
                    $"Time column {Quote(name)} moves by {Figure(step)} a row here, but by {Figure(other)} in {file}. Resample the experiments to one rate.");
            }
        }
    }

    /// <summary>The first unused column that is named or written like a time and mostly rises, its intervals, and their median.</summary>
    private static (int Column, List<(int Row, double Length)> Intervals, double Step)? Clock(Samples samples, Stretch stretch)
    {
        var experiment = stretch.Experiment;
        foreach (var (index, column) in experiment.Columns.Indexed().Where(pair => !stretch.Columns.Contains(pair.Index)))
        {
            bool named = IsTimeName(experiment.NameOf(index)) || (index == 0 && experiment.Header.Names.Count == 0);
            if ((column.Seconds ?? (named ? column.Values : null)) is not { } times)
            {
                continue;
            }

            var intervals = new List<(int Row, double Length)>();
            for (int i = 1, row = stretch.First + 1; i < stretch.Count; i++, row++)
            {
                double length = times[row] - times[row - 1];
                if (!double.IsNaN(length) && samples.IsWhole(stretch.Start + i - 1, 2))
                {
                    // A clock without a date starts again at midnight.
                    intervals.Add((row, column.Seconds is not null && length < -Timestamp.Day / 2 && length > -Timestamp.Day ? length + Timestamp.Day : length));
                }
            }

            if (intervals.Count(interval => interval.Length > 0) > 0.8 * intervals.Count)
            {
                return (index, intervals, intervals.Select(interval => interval.Length).Median());
            }
        }

        return null;
    }

    private static bool IsTimeName(string name) =>
        name.Contains("time", StringComparison.OrdinalIgnoreCase) || string.Concat(name.TakeWhile(char.IsLetter)).ToUpperInvariant()
            is "T" or "TS" or "K" or "STEP" or "SAMPLE" or "SEC" or "SECONDS" or "MS" or "MILLIS" or "MINUTES" or "ELAPSED" or "EPOCH" or "DATE" or "ZEIT" or "TEMPS" or "TIEMPO";
}
