using System.Collections.Immutable;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Arx;

/// <summary>What an output is regressed on: past outputs, inputs and measured disturbances, newest first, and last the constant.</summary>
internal sealed class Regressors
{
    private readonly ImmutableArray<double>[] sources;

    public Regressors(Samples samples, DataSettings settings)
    {
        (Samples, Lag, Offset) = (samples, settings.Lag, settings.Offset);
        Terms =
        [
            .. Block(samples.Inputs, samples.Outputs, newest: 1),
            .. Block(0, samples.Inputs, newest: settings.Feedthrough ? 0 : 1).Where(term => !settings.IsIdle(term.Signal)),
            .. Block(samples.Inputs + samples.Outputs, samples.Disturbances, newest: 1),
        ];
        sources = Array.ConvertAll(Terms, term => samples.Signal(term.Signal));
    }

    public Samples Samples { get; }

    public int Lag { get; }

    public bool Offset { get; }

    /// <summary>All but the constant.</summary>
    public Regressor[] Terms { get; }

    /// <summary>The number of regressors, the constant included.</summary>
    public int Count => Terms.Length + (Offset ? 1 : 0);

    public static long CountFor(DataSettings settings) =>
        ((long)settings.Lag * settings.Signals.Count) + (settings.Feedthrough ? settings.Drivers.Count : 0) + (settings.Offset ? 1 : 0);

    public bool IsOutput(int term) => term < Terms.Length && Samples.Shape.OutputOf(Terms[term].Signal) is not null;

    public void Fill(int target, Span<double> row)
    {
        for (int j = 0; j < sources.Length; j++)
        {
            row[j] = sources[j][target - Terms[j].Delay];
        }

        row[sources.Length..Count].Fill(1);
    }

    private IEnumerable<Regressor> Block(int firstSignal, int signals, int newest) =>
        Enumerable.Range(newest, Lag + 1 - newest).SelectMany(delay => Enumerable.Range(firstSignal, signals).Select(signal => new Regressor(signal, delay)));
}
