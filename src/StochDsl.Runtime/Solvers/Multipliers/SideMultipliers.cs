using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Multipliers;

/// <summary>The multiplier λ of each side, as its value at the last rebase plus a step. Only the few sides that have been engaged are ever visited.</summary>
internal sealed class SideMultipliers
{
    private readonly Vec starts, steps;
    private readonly Side[] engaged;
    private readonly bool[] isEngaged;
    private readonly int[] listed;
    private int count;

    public SideMultipliers(Arena arena, int mostRows)
    {
        int sides = 3 * mostRows;
        (starts, steps, Senses, Weights) = (arena.Vector(sides), arena.Vector(sides), arena.Vector(sides), arena.Vector(sides));
        (engaged, isEngaged, listed) = (new Side[sides], new bool[sides], new int[sides]);
        Senses.AsSpan(sides).Fill(1);
    }

    /// <summary>The way that each multiplier could move: 1 from zero, -1 from its price, and 0 for an active side.</summary>
    public Vec Senses { get; }

    /// <summary>Those that go with the newest list of rows.</summary>
    public Vec Weights { get; }

    public ReadOnlySpan<Side> Engaged => engaged.AsSpan(0, count);

    /// <summary>The largest multiplier, as <see cref="ListOnMeans"/> found it.</summary>
    public double Largest { get; private set; }

    public double this[int side]
    {
        [MethodImpl(Inline)]
        get => starts[side] + steps[side];
    }

    /// <summary>Sets all to zero.</summary>
    [MethodImpl(Hot)]
    public void Restart(ReadOnlySpan<Side> active)
    {
        foreach (ref readonly Side side in Engaged)
        {
            (starts[side.Index], steps[side.Index], Senses[side.Index], isEngaged[side.Index]) = (0, 0, 1, false);
        }

        count = 0;
        foreach (ref readonly Side side in active)
        {
            Engage(side);
            Senses[side.Index] = 0;
        }
    }

    [MethodImpl(Hot)]
    public void Rebase(Vec prices)
    {
        foreach (ref readonly Side side in Engaged)
        {
            (starts[side.Index], steps[side.Index]) = (Senses[side.Index] < 0 ? prices[side.Row] : this[side.Index], 0);
        }
    }

    /// <summary>Returns the side's sense.</summary>
    [MethodImpl(Inline)]
    public double Engage(in Side side)
    {
        if (!isEngaged[side.Index])
        {
            (isEngaged[side.Index], engaged[count++]) = (true, side);
        }

        return Senses[side.Index];
    }

    [MethodImpl(Inline)]
    public void Add(in Side side, double change) => steps[side.Index] += change;

    [MethodImpl(Inline)]
    public void Add(ReadOnlySpan<Side> sides, Vec changes, double factor)
    {
        Vec all = steps;
        for (int i = 0; i < sides.Length; i++)
        {
            all[sides[i].Index] += factor * changes[i];
        }
    }

    /// <summary>Puts a multiplier at zero or at its price.</summary>
    [MethodImpl(Inline)]
    public void Rest(in Side side, double end) => (steps[side.Index], Senses[side.Index]) = (end - starts[side.Index], end > 0 ? -1 : 1);

    /// <summary>The rows of -(μ - μ0). A row may stand twice, here and in the other lists.</summary>
    [MethodImpl(Hot)]
    public ReadOnlySpan<int> ListSteps()
    {
        int length = 0;
        foreach (ref readonly Side side in Engaged)
        {
            length = Note(length, side.Row, -side.Sign * steps[side.Index]);
        }

        return listed.AsSpan(0, length);
    }

    /// <summary>The rows of μ.</summary>
    [MethodImpl(Hot)]
    public ReadOnlySpan<int> ListOnMeans()
    {
        (int length, double largest) = (0, 0);
        foreach (ref readonly Side side in Engaged)
        {
            double multiplier = Max(this[side.Index], 0);
            (length, largest) = (Note(length, side.Row, side.Sign * multiplier), Max(multiplier, largest));
        }

        Largest = largest;
        return listed.AsSpan(0, length);
    }

    /// <summary>The rows of -ν.</summary>
    [MethodImpl(Hot)]
    public ReadOnlySpan<int> ListOnStds()
    {
        int length = 0;
        foreach (ref readonly Side side in Engaged)
        {
            length = Note(length, side.Row, -side.Sigma * this[side.Index]);
        }

        return listed.AsSpan(0, length);
    }

    [MethodImpl(Inline)]
    private int Note(int length, int row, double weight)
    {
        (listed[length], Weights[length]) = (row, weight);
        return length + (weight != 0 ? 1 : 0);
    }
}
