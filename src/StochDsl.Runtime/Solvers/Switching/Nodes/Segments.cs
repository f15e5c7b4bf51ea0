using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Switching.Programs;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Nodes;

/// <summary>
/// At an optimum, a quantity's value and multiplier lie on a staircase of five segments. From one to the next, both only rise.
/// </summary>
internal enum Segment
{
    /// <summary>The multiplier is minus the price.</summary>
    Below = -2,
    AtLower = -1,

    /// <summary>The multiplier is zero.</summary>
    Inside = 0,
    AtUpper = 1,

    /// <summary>The multiplier is the price.</summary>
    Above = 2,
}

/// <summary>The segment that each quantity of a tableau is on, and the range that this leaves to its following number.</summary>
internal sealed class Segments(Arena arena, Tableau tableau, int size)
{
    /// <summary>An entry of the tableau below this is no pivot.</summary>
    private const double LeastPivot = 1e-9;

    /// <summary>The second pass of the ratio test looks this much further, so that rounding cannot hide what the first has found.</summary>
    private const double Beyond = 1 + 1e-12;

    private readonly Segment[] segments = new Segment[size];

    /// <summary>For the values of loose quantities. They are open for the held ones.</summary>
    private readonly Vec leastValues = arena.Vector(Pad(size)), mostValues = arena.Vector(Pad(size));

    /// <summary>For minus the multipliers of held quantities, by place. They are open at all other places.</summary>
    private readonly Vec floors = arena.Vector(tableau.Capacity), ceilings = arena.Vector(tableau.Capacity);

    /// <summary>The limits and the prices that the solver works with.</summary>
    public double[] Lower { get; } = new double[size];

    public double[] Upper { get; } = new double[size];

    public double[] Prices { get; } = new double[size];

    public Segment this[int quantity] => segments[quantity];

    /// <summary>The limit that a segment is at or beyond.</summary>
    [MethodImpl(Inline)]
    public double LimitOf(int quantity) => segments[quantity] > 0 ? Upper[quantity] : Lower[quantity];

    [MethodImpl(Inline)]
    public (double Least, double Most) MultipliersOf(int quantity) => segments[quantity] switch
    {
        Segment.Inside => (0, 0),
        Segment.AtUpper => (0, Prices[quantity]),
        Segment.AtLower => (-Prices[quantity], 0),
        Segment.Above => (Prices[quantity], Prices[quantity]),
        _ => (-Prices[quantity], -Prices[quantity]),
    };

    [MethodImpl(Inline)]
    public (double Least, double Most) ValuesOf(int quantity) => segments[quantity] switch
    {
        Segment.Inside => (Lower[quantity], Upper[quantity]),
        Segment.AtUpper => (Upper[quantity], Upper[quantity]),
        Segment.AtLower => (Lower[quantity], Lower[quantity]),
        Segment.Above => (Upper[quantity], double.PositiveInfinity),
        _ => (double.NegativeInfinity, Lower[quantity]),
    };

    /// <summary>Puts all quantities inside limits that are yet to be set.</summary>
    public void Reset()
    {
        floors.AsSpan(tableau.Capacity).Fill(double.NegativeInfinity);
        ceilings.AsSpan(tableau.Capacity).Fill(double.PositiveInfinity);
        Array.Fill(Lower, double.NaN);
        Array.Clear(segments);
    }

    /// <summary>Puts a quantity on a segment, after any change of its limits or of whether it is held.</summary>
    [MethodImpl(Hot)]
    public void Set(int quantity, Segment segment)
    {
        segments[quantity] = segment;
        Open(quantity);
        if (tableau.IsHeld(quantity))
        {
            (double least, double most) = MultipliersOf(quantity);
            floors[tableau.PlaceOf(quantity)] = -most;
            ceilings[tableau.PlaceOf(quantity)] = -least;
        }
        else
        {
            (leastValues[quantity], mostValues[quantity]) = ValuesOf(quantity);
        }
    }

    /// <summary>Lets a quantity's following number be anything, until it is set again.</summary>
    [MethodImpl(Inline)]
    public void Open(int quantity)
    {
        leastValues[quantity] = double.NegativeInfinity;
        mostValues[quantity] = double.PositiveInfinity;
        if (tableau.PlaceOf(quantity) is >= 0 and int place)
        {
            floors[place] = double.NegativeInfinity;
            ceilings[place] = double.PositiveInfinity;
        }
    }

    /// <summary>
    /// The loose quantity whose value is farthest from its segment, and by how much it is too high. -1 where all are on theirs.
    /// </summary>
    [MethodImpl(Hot)]
    public (int Quantity, double Excess) FindFarthest(Vec values)
    {
        double farthest = DenseProgram.Tolerance;
        int worst = -1;
        for (int at = 0; at < size; at += Width)
        {
            Lanes distances = Max(values.At(at) - mostValues.At(at), leastValues.At(at) - values.At(at));
            if (!distances.AnyAbove(All(farthest)))
            {
                continue;
            }

            for (int i = at; i < at + Width; i++)
            {
                double distance = Simd.Max(values[i] - mostValues[i], leastValues[i] - values[i]);
                if (distance > farthest)
                {
                    farthest = distance;
                    worst = i;
                }
            }
        }

        return (worst, worst >= 0 && values[worst] > mostValues[worst] ? farthest : -farthest);
    }

    /// <summary>How far a given number may move in a direction before a held multiplier passes its segment's end by the slack.</summary>
    [MethodImpl(Hot)]
    public double LongestMove(int quantity, double direction, double slack)
    {
        Vec rates = tableau[quantity], following = tableau.Following;
        Lanes fastest = default, spare = All(slack);
        for (int at = 0, end = tableau.Length; at < end; at += Width)
        {
            if (rates.At(at).IsZero)
            {
                continue;
            }

            Lanes rate = rates.At(at).ZeroBelow(LeastPivot) * direction;
            Lanes above = Max(ceilings.At(at) - following.At(at), default) + spare;
            Lanes below = Max(following.At(at) - floors.At(at), default) + spare;
            fastest = Max(Max(rate / above, -rate / below), fastest);
        }

        return 1 / Largest(fastest);
    }

    /// <summary>
    /// Harris's ratio test: of the held quantities whose multipliers end within a move, the one with the largest pivot, and its own move.
    /// </summary>
    [MethodImpl(Hot)]
    public (int Quantity, double Move) FindBlocking(int quantity, double direction, double longest)
    {
        Vec rates = tableau[quantity], following = tableau.Following;
        (int Quantity, double Move) blocking = (-1, longest);
        double largest = LeastPivot / 2;
        longest *= Beyond;
        for (int at = 0, end = tableau.Length; at < end; at += Width)
        {
            Lanes change = rates.At(at) * (direction * longest);
            if (!change.AnyAbove(ceilings.At(at) - following.At(at)) && !(floors.At(at) - following.At(at)).AnyAbove(change))
            {
                continue;
            }

            for (int i = at; i < at + Width; i++)
            {
                double rate = direction * rates[i];
                double room = Simd.Max(rate > 0 ? ceilings[i] - following[i] : following[i] - floors[i], 0);
                if (Math.Abs(rate) > largest && room <= Math.Abs(rate) * longest)
                {
                    largest = Math.Abs(rate);
                    blocking = (tableau.QuantityAt(i), room / largest);
                }
            }
        }

        return blocking;
    }
}
