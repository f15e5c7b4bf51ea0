using StochDsl.Parser.Problems;
using StochDsl.Simulation.Diagnostics;

namespace StochDsl.Simulation.Recorder;

/// <summary>One column of a new recording.</summary>
/// <param name="Signal">Null for a column that only keeps later ones at their positions.</param>
internal sealed record RecordedColumn(string Header, int? Signal);

internal static class RecordedColumns
{
    /// <summary>Where the <c>data</c> block looks for each signal. Disturbances that it does not ask for follow, so that the file also serves <c>measured</c>.</summary>
    public static RecordedColumn[] Of(NamedProblem file)
    {
        Problem problem = file.Problem;
        IReadOnlyList<Column> asked = problem.Recorded?.Columns ?? [];
        foreach (Column far in asked.Where(column => column.Number > Runtime.Recordings.Limits.Columns))
        {
            throw file.Error(Trouble.ColumnTooFar, far.Position, $"A recording has at most {Runtime.Recordings.Limits.Columns} columns. Choose an earlier position.");
        }

        HashSet<string> headers = new(asked.Select(column => column.Header?.Trim()).OfType<string>(), StringComparer.OrdinalIgnoreCase);
        string Free(string name) => headers.Add(name) ? name : Free(name + "_");
        bool IsKnown(int signal) => problem.Signals[signal] is { Kind: not SignalKind.PlantState, IsHidden: false } && !problem.Disturbances.Any(w => w.Signal == signal && w.Value is null);
        Queue<RecordedColumn> movable = new(asked.Where(column => column.Header is not null).Select(column => new RecordedColumn(column.Header!, column.Signal)));
        foreach (int signal in Enumerable.Range(0, problem.Signals.Count).Except(asked.Select(column => column.Signal)).Where(IsKnown))
        {
            movable.Enqueue(new RecordedColumn(
                problem.Recorded is null ? problem.Signals[signal].Name : Free(problem.Signals[signal].Name), signal));
        }

        Dictionary<int, int> placed = asked.Where(column => column.Header is null).ToDictionary(column => column.Number, column => column.Signal);
        List<RecordedColumn> columns = [];
        for (int number = 1; movable.Count + placed.Count > 0; number++)
        {
            columns.Add(placed.Remove(number, out int signal) ? new RecordedColumn(Free(problem.Signals[signal].Name), signal)
                : movable.TryDequeue(out RecordedColumn? next) ? next
                : new RecordedColumn(Free($"unused{number}"), Signal: null));
        }

        return [.. columns];
    }
}
