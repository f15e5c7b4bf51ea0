using StochDsl.Runtime.Contracts;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;
using SignalKind = StochDsl.Runtime.SignalKind;

namespace StochDsl.Simulation.Plants;

/// <summary>The longest unbroken part of a log, as a controller would have been fed it.</summary>
internal sealed class LoggedRun
{
    private const int FewestRows = 3;

    private readonly Layout layout;
    private readonly Dictionary<string, double[]> columns = [];

    /// <exception cref="RecordingException">The log lacks a signal, or has no rows to replay.</exception>
    public LoggedRun(Recording log, Problem problem, Instance instance, int mostSteps)
    {
        layout = instance.Layout;
        Name = log.Name;
        DataSettings own = (layout.Structure.Recorded ?? SettingsOfModel(problem)) with { FirstRow = 1, LastRow = null };
        ColumnChoice[] settable = [.. ParamsIn(log, problem)];

        // A param is held between its readings, as an input is. It follows the problem's own, so that those keep their numbers.
        DataSettings settings = own with { Disturbances = [.. own.Disturbances, .. settable] };
        Samples samples = Selection.Select(log, settings);
        Stretch part =
            samples.Stretches.Select(stretch => FromFirstWholeRow(samples, stretch)).DefaultIfEmpty().MaxBy(stretch => stretch.Count);
        if (part.Count < FewestRows)
        {
            throw Selection.Explain(new RecordingException(Fault.TooFewRows, samples.Place,
                $"Too few rows to replay: no {FewestRows} follow each other from one that has all signals. Use a longer log."), samples);
        }

        Steps = Math.Min(part.Count - 1, mostSteps);
        foreach ((int signal, ColumnChoice choice) in settings.Signals.Indexed())
        {
            int lateness = instance.Model?.LatenessOf(signal) ?? 0;
            double[] values =
                [.. Enumerable.Range(part.Start + lateness, part.Count).Select(row => samples.Signal(signal)[Math.Min(row, part.End - 1)])];
            columns[choice.Signal] = samples.Shape.OutputOf(signal) is null ? Held(values, samples.Signal(signal)[part.Start]) : values;
        }

        (string, double[])[] scheduled = [.. own.Known.Concat(settable).Select(choice => (choice.Signal, columns[choice.Signal]))];
        Scenario = scheduled.Length > 0 ? Recording.FromColumns(scheduled) : null;
        Warnings = Selection.Warnings(samples);
        if (samples.Stretches.Count > 1)
        {
            Warnings.Add(new RecordingWarning(Fault.UnevenTime, samples.Place,
                $"The log has {samples.Stretches.Count} unbroken parts, and only the longest is replayed: " +
                $"rows {part.Start + 1} to {part.End}. " +
                "To replay another, give it a file of its own."));
        }
    }

    public string Name { get; }

    public int Steps { get; }

    /// <summary>Its known signals, and the params that it has columns for. Null if there are none.</summary>
    public Recording? Scenario { get; }

    public List<RecordingWarning> Warnings { get; }

    public double[] InputsAt(int step) => [.. Enumerable.Range(layout.States, layout.Actuators).Select(slot => ValueOf(slot, step))];

    /// <summary>A reading that the log lacks is NaN.</summary>
    public double[] MeasurementAt(int step) => [.. layout.Measured.Select(slot => ValueOf(slot, step))];

    private static double[] Held(double[] values, double first)
    {
        double last = first;
        return Array.ConvertAll(values, value => last = double.IsNaN(value) ? last : value);
    }

    private static Stretch FromFirstWholeRow(Samples samples, Stretch stretch)
    {
        int first = Enumerable.Range(stretch.Start, stretch.Count).FirstOrDefault(row => samples.IsWhole(row, 1), stretch.End);
        return new Stretch(first, stretch.End - first);
    }

    private static IEnumerable<ColumnChoice> ParamsIn(Recording log, Problem problem) =>
        from param in problem.Params
        from i in Enumerable.Range(0, param.Size)
        let name = param.IsScalar ? param.Name : $"{param.Name}[{i + 1}]"
        where log.Experiments.Any(experiment => experiment.Names.Contains(name))
        select new ColumnChoice(name, name);

    private DataSettings SettingsOfModel(Problem problem)
    {
        ColumnChoice[] Named(IEnumerable<int> slots) => [.. slots.Select(layout.SignalOf).Select(name => new ColumnChoice(name, name))];
        return new DataSettings
        {
            Lag = 1,
            Inputs = Named(Enumerable.Range(layout.States, layout.Actuators)),
            Known = Named(layout.Measured.Where(slot => layout.KindOf(slot) == SignalKind.Known)),
            Outputs = Named(layout.PredictedPlaces.Select(place => layout.Measured[place])),
            SampleSeconds = problem.Sample?.Seconds,
        };
    }

    private double ValueOf(int slot, int step) => columns[layout.SignalOf(slot)][Math.Max(step + layout.Slots[slot].Shift, 0)];
}
