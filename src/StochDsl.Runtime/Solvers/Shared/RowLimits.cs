using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Shared;

/// <summary>What one row is held to: Lower ≤ mean ∓ Sigma · std ≤ Upper.</summary>
/// <param name="Price">The cost of each unit by which the row is broken, or infinity where it must hold.</param>
internal readonly record struct RowLimit(double Lower, double Upper, double Sigma, double Price)
{
    /// <summary>The share of a relaxation's price that breaking it costs, if it must hold but cannot.</summary>
    public double Urgency { get; init; } = 1;

    public bool IsPriced => Price < double.PositiveInfinity;

    /// <summary>The same row with nothing asked of it.</summary>
    public RowLimit Dropped => new(double.NegativeInfinity, double.PositiveInfinity, Sigma: 0, Price);

    /// <summary>A row as the problem file and the params state it. Nothing is asked of a single comparison of an either-or.</summary>
    [MethodImpl(Inline)]
    public static RowLimit Declared(Instance instance, int r)
    {
        ref readonly BoundRow row = ref instance.Layout.Rows.ItemRef(r);
        ref readonly BoundValues bound = ref instance.Values.Of(row);
        RowLimit stated = new(bound.Lower, bound.Upper, instance.Sigmas[r], row.Info.Soft ? bound.Price : double.PositiveInfinity);
        return row.IsAlternative ? stated.Dropped : stated;
    }

    /// <summary>By how much a mean with a margin to each side lies beyond the limits, both sides together.</summary>
    [MethodImpl(Inline)]
    public double Breach(double mean, double margin) => Max(mean + margin - Upper, 0) + Max(Lower - mean + margin, 0);
}

/// <summary>
/// The limits of all rows, as data that a solve takes. A solver keeps what it has derived from them until they are edited.
/// </summary>
internal sealed class RowLimits(int count)
{
    private readonly RowLimit[] rows = new RowLimit[count];

    /// <summary>Counts the edits.</summary>
    public int Version { get; private set; }

    public ReadOnlySpan<RowLimit> Rows => rows;

    public ref readonly RowLimit this[int row] => ref rows[row];

    public static RowLimits Declared(Instance instance)
    {
        RowLimits limits = new(instance.Layout.Rows.Length);
        Span<RowLimit> edited = limits.Edit();
        for (int r = 0; r < edited.Length; r++)
        {
            edited[r] = RowLimit.Declared(instance, r);
        }

        return limits;
    }

    /// <summary>The rows for writing, until the next solve.</summary>
    [MethodImpl(Inline)]
    public Span<RowLimit> Edit()
    {
        Version++;
        return rows;
    }
}
