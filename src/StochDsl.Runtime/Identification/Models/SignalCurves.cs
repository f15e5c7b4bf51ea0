using System.Collections.Immutable;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>The curves of a model, by signal as <see cref="SignalShape"/> numbers them.</summary>
internal sealed class SignalCurves
{
    private readonly Curve?[] bySignal;

    public SignalCurves(IEnumerable<(int Signal, Curve Curve)> curves)
    {
        All = [.. curves.OrderBy(entry => entry.Signal)];
        bySignal = new Curve?[All.IsEmpty ? 0 : All[^1].Signal + 1];
        foreach ((int signal, Curve curve) in All)
        {
            bySignal[signal] = curve;
        }
    }

    public static SignalCurves None { get; } = new([]);

    /// <summary>By rising signal.</summary>
    public ImmutableArray<(int Signal, Curve Curve)> All { get; }

    public bool IsEmpty => All.IsEmpty;

    public Curve? this[int signal] => (uint)signal < (uint)bySignal.Length ? bySignal[signal] : null;

    /// <summary>A signal's value in the linear domain.</summary>
    public double ValueAt(int signal, double own) => this[signal]?.ValueAt(own) ?? own;

    /// <summary>The same rows in the linear domain.</summary>
    public Samples Straighten(Samples samples) => IsEmpty ? samples : samples.With(ColumnsOf(samples));

    /// <inheritdoc cref="Straighten(Samples)"/>
    public SignalTable Straighten(SignalTable table) =>
        IsEmpty ? table : new SignalTable(ColumnsOf(table), table.Inputs, table.Outputs, table.Stretches);

    private double[][] ColumnsOf(SignalTable table) =>
    [
        .. from signal in Enumerable.Range(0, table.Signals)
           select table.Signal(signal).Take(table.Rows).Select(own => ValueAt(signal, own)).ToArray(),
    ];
}
