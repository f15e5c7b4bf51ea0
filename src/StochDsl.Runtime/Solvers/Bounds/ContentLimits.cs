using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Bounds;

/// <summary>
/// The tightest limits that the last plan would have been content with. What a limit now lies inside of them, it has moved by.
/// Before the first plan, the plant is taken to have been content with the limits of the present.
/// </summary>
internal sealed class ContentLimits(Instance instance)
{
    private readonly Layout layout = instance.Layout;
    private readonly double[] uppers = Unknown(instance.Layout), lowers = Unknown(instance.Layout);

    /// <summary>For each row, the one that stood for the same moment in the last plan. The last of a bound has only itself.</summary>
    private readonly int[] earlier = Earlier(instance.Layout);

    private bool isKnown;

    /// <summary>Multiplied by the side, which is +1 for the upper limit and -1 for the lower.</summary>
    [MethodImpl(Inline)]
    public double Of(int row, int side)
    {
        double content = side > 0 ? uppers[earlier[row]] : lowers[earlier[row]];
        if (double.IsNaN(content))
        {
            ref readonly BoundValues present = ref instance.Values.PresentLimits(layout.Rows.ItemRef(row).Bound);
            content = side > 0 ? present.Upper : present.Lower;
        }

        return double.IsNaN(content) ? double.PositiveInfinity : side * content;
    }

    [MethodImpl(Inline)]
    public void Forget()
    {
        if (isKnown)
        {
            Array.Fill(uppers, double.NaN);
            Array.Fill(lowers, double.NaN);
            isKnown = false;
        }
    }

    /// <summary>Starts on a new plan.</summary>
    public void Begin()
    {
        Forget();
        isKnown = true;
    }

    [MethodImpl(Inline)]
    public void Set(int row, double upper, double lower)
    {
        uppers[row] = upper;
        lowers[row] = lower;
    }

    public void Save(SavedValues saved)
    {
        saved.Add("content.uppers", uppers);
        saved.Add("content.lowers", lowers);
    }

    public void Restore(SavedValues saved)
    {
        Begin();
        saved.CopyIfPresent("content.uppers", uppers.AsSpan());
        saved.CopyIfPresent("content.lowers", lowers.AsSpan());
    }

    private static double[] Unknown(Layout layout) => [.. layout.Rows.Select(_ => double.NaN)];

    private static int[] Earlier(Layout layout)
    {
        int[] earlier = new int[layout.Rows.Length];
        foreach (ImmutableArray<int> rows in layout.RowsOf)
        {
            for (int place = 0; place < rows.Length; place++)
            {
                earlier[rows[place]] = rows[Math.Min(place + 1, rows.Length - 1)];
            }
        }

        return earlier;
    }
}
