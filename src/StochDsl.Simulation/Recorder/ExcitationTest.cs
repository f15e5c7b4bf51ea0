using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification;
using StochDsl.Runtime.Identification.Arx;
using StochDsl.Runtime.Recordings.Selecting;
using SignalKind = StochDsl.Parser.Problems.SignalKind;

namespace StochDsl.Simulation.Recorder;

/// <summary>Whether a new recording is rich enough for its problem, by the measure that <c>check</c> uses.</summary>
internal sealed class ExcitationTest
{
    private readonly Problem problem;
    private readonly DataSettings settings;

    public ExcitationTest(Problem problem)
    {
        this.problem = problem;
        Data? data = problem.Data;
        IEnumerable<Column> columns = data?.Columns
            ?? problem.Fit?.Columns.Where(column => problem.Signals[column.Signal].Kind == SignalKind.Input)
            ?? problem.Signals.Select((signal, index) => new Column(index, signal.Name, 0, signal.Position)).Where(column => problem.Signals[column.Signal].Kind == SignalKind.Input);
        ColumnChoice[] Of(SignalKind kind) =>
            [.. columns.Where(column => problem.Signals[column.Signal].Kind == kind).Select(column => new ColumnChoice(problem.Signals[column.Signal].Name, column.Header, column.Number))];
        settings = new DataSettings
        {
            Lag = data?.Lag ?? 1,
            Automatic = data?.Automatic ?? false,
            Inputs = Of(SignalKind.Input),
            Known = Of(SignalKind.Known),
            Outputs = Of(SignalKind.Output),
            Disturbances = Of(SignalKind.Disturbance),
            FirstRow = data?.Rows?.First ?? 1,
            LastRow = data?.Rows?.Last,
            Offset = data?.Offset ?? false,
            Feedthrough = data?.Feedthrough ?? false,
        };

        // A model has no lag to go by, so its recording is held to the fundamental lemma over the whole horizon.
        Needed = data is null
            ? problem.Horizon + problem.Model!.Count(equation => equation.Target.Shift == 1)
            : Excitation.Needed(data.Automatic ? settings with { Lag = 1 } : settings, data.Hankel is Hankel hankel ? Math.Min(hankel.Segment ?? problem.Horizon, problem.Horizon) : 1);
    }

    public int Needed { get; }

    /// <summary>With fewer rows than this in use, no excitation can have the order.</summary>
    private long LeastRows => ((settings.Drivers.Count + settings.Disturbances.Count + 1L) * Needed) - 1;

    /// <summary>Says what is wrong with a recording, or gives null.</summary>
    public string? FindFault(Stream content, string name)
    {
        try
        {
            Recording recording = Recording.Load(content, name);
            SignalTable samples = Selection.Select(recording, settings);
            samples = samples.Take(problem.Data?.Hankel?.Rows ?? samples.Rows);
            if (Excitation.Order(samples, Needed) is int found && found < Needed)
            {
                return $"The inputs are persistently exciting of order {found}, and order {Needed} is needed. " + (samples.Rows < LeastRows
                    ? $"That takes at least {Wording.Count(LeastRows, "row")}, and {samples.Rows} are in use: record more steps, or raise what 'rows' or 'hankel' keeps."
                    : "Add a random term to 'excite', such as uniform(-1, 1).");
            }

            _ = problem.Data is null ? null : Learner.Learn(recording, settings, [], problem.Horizon);
            return null;
        }
        catch (RecordingException fault)
        {
            return fault.Description;
        }
    }
}
