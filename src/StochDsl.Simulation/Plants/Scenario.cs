using System.Collections;
using StochDsl.Parser;
using StochDsl.Parser.Problems;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Lookup;
using StochDsl.Runtime.Recordings.Timing;
using StochDsl.Simulation.Diagnostics;
using SignalKind = StochDsl.Parser.Problems.SignalKind;

namespace StochDsl.Simulation.Plants;

/// <summary>Values of params and known signals, a row a step. A blank cell and all steps past the last row keep the value before.</summary>
internal sealed class Scenario
{
    private readonly Problem problem;
    private readonly Recording? recording;
    private readonly double[] usual;

    /// <summary>For each param value: its column, if it has one, and the step of the plan that it is for.</summary>
    private readonly (double[]? Column, int Ahead)[] sources;
    private readonly HashSet<int> used = [];

    /// <param name="usual">The values of the params that have no column.</param>
    /// <exception cref="SimulationException">The recording gives nothing.</exception>
    /// <exception cref="RecordingException">One of its columns cannot be read.</exception>
    public Scenario(NamedProblem file, double[] usual, Recording? recording = null)
    {
        (problem, this.usual, this.recording, sources) = (file.Problem, usual, recording, new (double[]?, int)[usual.Length]);
        if (recording is null)
        {
            return;
        }

        var components = from param in problem.Params from i in Enumerable.Range(0, param.Size) select (Param: param, Index: i, Name: param.IsScalar ? param.Name : $"{param.Name}[{i + 1}]");
        (int Index, Signal Item)[] known = [.. problem.Signals.Indexed().Where(signal => signal.Item.Kind == SignalKind.Known)];
        string[] names = [.. components.Select(component => component.Name), .. known.Select(signal => signal.Item.Name)];
        foreach ((Param param, int index, string name) in components)
        {
            double[]? column = Read(recording, name, param.Size == 1, names);
            for (int k = 0; k <= (param.PerStep ? problem.Horizon : 0); k++)
            {
                sources[param.Offset + (k * param.Size) + index] = (column, k);
            }
        }

        Known =
        [
            .. from signal in known
               let column = Read(recording, signal.Item.Name, known.Count(other => other.Item.BaseName == signal.Item.BaseName) == 1, names)
               where column is not null
               select (signal.Index, column),
        ];
        SetsParams = Array.Exists(sources, source => source.Column is not null);
        if (used.Count == 0)
        {
            throw file.Error(Trouble.BadScenario, default, $"No column of {recording.Name} is named as a param or a known signal. " + (names.Length == 0
                ? "The problem has none: declare what is to change as 'param' or 'known'."
                : $"Its columns are {Wording.List(recording.Columns)}. Name them after {Wording.List(names)}."));
        }
    }

    public int Rows => recording?.Rows ?? 1;

    public bool SetsParams { get; }

    /// <summary>The known signals that it gives.</summary>
    public (int Signal, double[] Values)[] Known { get; } = [];

    /// <summary>The params as the plant and the judges have them at a step.</summary>
    public IReadOnlyList<double> ParamsAt(int step) => SetsParams ? new Row(this, step) : usual;

    /// <summary>The same as the controller gets them: one that is <c>per step</c> takes the following rows too.</summary>
    public void WritePreviewed(int step, Span<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = ValueOf(i, step + sources[i].Ahead);
        }
    }

    /// <summary>What is not used as a reader might think.</summary>
    public IEnumerable<Diagnostic> Warnings(int steps)
    {
        if (recording is null)
        {
            yield break;
        }

        Experiment first = recording.Experiments[0];
        string[] unused =
        [
            .. from index in Enumerable.Range(first.Margin, first.Columns.Count - first.Margin).Except(used)
               where first.Columns[index] is { Stamps: null, Values: double[] values } && !values.Zip(values.Skip(1)).All(pair => pair.First < pair.Second)
               select first.NameOf(index),
        ];
        if (unused.Length > 0)
        {
            yield return NamedProblem.Warning(Trouble.ScenarioLeftOver, default, $"The scenario's columns {Wording.List(unused)} are no params or known signals, and are not used. Rename or remove them.");
        }

        ClockSearch search = new(first, [.. used], longForm: false, problem.Sample?.Seconds, TimeFormat.Automatic);
        if (problem.Recorded?.IgnoresTime is not true
            && search.Find() is [{ Base: not TimeBase.Count } clock, ..] && Mistimed(clock) is string cause)
        {
            yield return NamedProblem.Warning(Trouble.ScenarioLeftOver, default,
                $"By column {Wording.Quote(clock.Name)}, the scenario's rows {cause}, but each is taken as the next step. Give it one row for each step, in order.");
        }

        if (steps > Rows)
        {
            yield return NamedProblem.Warning(Trouble.ScenarioLeftOver, default, $"The scenario has {Wording.Count(Rows, "row")} for {steps} steps, so its last row is held. Add rows, or simulate fewer steps.");
        }
    }

    private string? Mistimed(Clock clock) => Cadence.Usual(clock.Times) is double usual && Moves.Of(clock.Times).IsBackwards ? "run backwards"
        : problem.Sample is Sample sample && clock.Base > TimeBase.Unlabelled && Math.Abs((usual / sample.Seconds) - 1) > 0.1 ? $"are {Format.Duration(usual)} apart and not {Format.Duration(sample.Seconds)}"
        : Cadence.Evenness(clock.Times, 0.5) is > 0 and < 0.9 ? "are unevenly spaced"
        : null;

    private double ValueOf(int index, int step) => sources[index].Column is double[] column ? column[Math.Min(step, column.Length - 1)] : usual[index];

    private double[]? Read(Recording log, string name, bool alone, string[] names)
    {
        ColumnChoice choice = new(name, name);
        if (!ColumnLookup.Has(log.Experiments[0], choice, alone))
        {
            return null;
        }

        // A header is found in any case, but r must not also give R.
        int index = ColumnLookup.Find(log.Experiments[0], choice, alone);
        if (log.Experiments[0].NameOf(index) is string header && header != name && names.Contains(header))
        {
            return null;
        }

        double[] values = [.. log.Experiments.SelectMany(experiment =>
            CellValues.Read(new(experiment, ColumnLookup.Find(experiment, choice, alone), name), problem.Recorded?.Missing ?? []))];
        double last = Array.Find(values, double.IsFinite);
        used.Add(index);
        return Array.ConvertAll(values, value => last = double.IsFinite(value) ? value : last);
    }

    private sealed class Row(Scenario scenario, int step) : IReadOnlyList<double>
    {
        public int Count => scenario.usual.Length;

        public double this[int index] => scenario.ValueOf(index, step);

        public IEnumerator<double> GetEnumerator() => Enumerable.Range(0, Count).Select(index => this[index]).GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
