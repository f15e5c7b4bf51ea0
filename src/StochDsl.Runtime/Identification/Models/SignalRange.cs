using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>The least and the greatest value of a signal.</summary>
internal readonly record struct SignalRange(double Low, double High)
{
    public double Width => High - Low;

    /// <summary>That of each signal of a table, which has at least one whole row.</summary>
    public static ImmutableArray<SignalRange> Of(SignalTable table) =>
    [
        .. from signal in Enumerable.Range(0, table.Signals)
           let values = table.Signal(signal).Take(table.Rows).Where(double.IsFinite)
           select new SignalRange(values.Min(), values.Max()),
    ];

    [MethodImpl(Inline)]
    public SignalRange With(double value) => new(Min(value, Low), Max(value, High));
}
