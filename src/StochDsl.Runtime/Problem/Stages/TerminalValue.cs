using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>The cost beyond the horizon, as o'Ho in the origin o of step N. Only the entries of the origin that it depends on are kept.</summary>
internal sealed class TerminalValue(Layout layout)
{
    private readonly int[] places = new int[SizeFor(layout)];

    public int Count { get; set; }

    /// <summary>Where each row of H stands in the origin. The last is the constant's.</summary>
    public Span<int> Places => places.AsSpan(0, Count);

    public Table<double> Weights { get; } = new(SizeFor(layout), SizeFor(layout));

    /// <summary>Rows F, such that F'F and 2H differ only where no input has a say.</summary>
    public Table<double> Root { get; } = new(SizeFor(layout), SizeFor(layout));

    public int Rank { get; set; }

    public void CopyFrom(TerminalValue other)
    {
        (Count, Rank) = (other.Count, other.Rank);
        other.Places.CopyTo(Places);
        Weights.CopyFrom(other.Weights);
        Root.CopyFrom(other.Root);
    }

    /// <summary>Whether they differ in the constant's row and column at most.</summary>
    public bool HasSameCurvature(TerminalValue other)
    {
        bool same = Places.SequenceEqual(other.Places);
        for (int i = 0; same && i < Count - 1; i++)
        {
            same = Same(Weights[i][..(Count - 1)], other.Weights[i][..(Count - 1)]);
        }

        return same;
    }

    private static int SizeFor(Layout layout) => layout.Structure.Lqr > 0 ? layout.Origins : 0;
}
