using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Programs;

/// <summary>
/// Minimise ½ x'Px + q'x + c over the columns x, with limits on the quantities: the columns, and then the rows A x + b.
/// A limit with a price may be broken. It is plain data, in units in which a plan's columns and a row's largest entry are about 1.
/// </summary>
internal sealed class DenseProgram(Arena arena, int columns, int rows)
{
    /// <summary>A quantity that misses a limit by less keeps it.</summary>
    public const double Tolerance = 1e-9;

    /// <summary>A column that is further from zero than this leaves too few digits. Its limits beyond that count as missing.</summary>
    public const double Far = 1e5;

    private readonly Mat entries = arena.Matrix(rows, Pad(columns));
    private readonly (int First, int End)[] extents = new (int, int)[columns + rows];

    public int Columns => columns;

    public int Quantities => columns + rows;

    /// <summary>P.</summary>
    public Mat Hessian { get; } = arena.Matrix(columns, Pad(columns));

    /// <summary>Whether P has an entry other than zero.</summary>
    public bool IsQuadratic { get; set; }

    /// <summary>q.</summary>
    public Vec Gradient { get; } = arena.Vector(Pad(columns));

    /// <summary>c.</summary>
    public double Constant { get; set; }

    /// <summary>What rounding leaves uncertain of a cost.</summary>
    public double Rounding { get; set; }

    /// <summary>b, with zeros for the columns.</summary>
    public double[] Offsets { get; } = new double[columns + rows];

    public double[] Lower { get; } = new double[columns + rows];

    public double[] Upper { get; } = new double[columns + rows];

    /// <summary>Infinite where the limits must hold.</summary>
    public double[] Prices { get; } = new double[columns + rows];

    /// <summary>Whether a price only stands for a limit that should hold, and is no part of the cost.</summary>
    public bool[] IsConceded { get; } = new bool[columns + rows];

    /// <summary>Whether a quantity may only take whole values.</summary>
    public bool[] IsWhole { get; } = new bool[columns + rows];

    /// <summary>Moves some limits inwards to whole numbers.</summary>
    [MethodImpl(Inline)]
    public static (double Least, double Most) WholeWithin(double least, double most) =>
        (Math.Ceiling(least - Tolerance), Math.Floor(most + Tolerance));

    /// <summary>The row of A for a quantity that is no column.</summary>
    [MethodImpl(Inline)]
    public Vec Row(int quantity) => entries[quantity - columns];

    /// <summary>The columns between which a row has its entries. They are the same for an empty one.</summary>
    [MethodImpl(Inline)]
    public (int First, int End) ExtentOf(int quantity) => extents[quantity];

    /// <summary>To be called once a row has been written.</summary>
    [MethodImpl(Hot)]
    public void FindExtent(int quantity)
    {
        ReadOnlySpan<double> row = Row(quantity).AsSpan(columns);
        int first = 0;
        int end = row.Length;
        while (end > 0 && row[end - 1] == 0)
        {
            end--;
        }

        while (first < end && row[first] == 0)
        {
            first++;
        }

        extents[quantity] = (first, end);
    }

    /// <summary>Writes each row's value at some columns, after the places of those.</summary>
    [MethodImpl(Hot)]
    public void FindRows(Vec x, Vec values)
    {
        ReadOnlySpan<(int First, int End)> all = extents;
        ReadOnlySpan<double> offsets = Offsets;
        Mat a = entries;
        int count = columns;
        for (int quantity = count; quantity < all.Length; quantity++)
        {
            int first = all[quantity].First & -Width;
            values[quantity] = offsets[quantity] + Dot(a[quantity - count].From(first), x.From(first), all[quantity].End - first);
        }
    }

    /// <summary>sum += factor · the quantity's gradient, which is its row of A unless it is a column.</summary>
    [MethodImpl(Inline)]
    public void AddGradient(Vec sum, double factor, int quantity)
    {
        if (quantity < columns)
        {
            sum[quantity] += factor;
            return;
        }

        (int first, int end) = extents[quantity];
        first &= -Width;
        AddScaled(sum.From(first), sum.From(first), factor, Row(quantity).From(first), end - first);
    }

    /// <summary>The least and the largest value of a row while the columns keep their limits.</summary>
    [MethodImpl(Hot)]
    public (double Least, double Most) ReachOf(int quantity)
    {
        double least = Offsets[quantity];
        double most = least;
        Vec row = Row(quantity);
        for (int j = extents[quantity].First; j < extents[quantity].End; j++)
        {
            if (row[j] != 0)
            {
                least += row[j] * (row[j] > 0 ? Lower[j] : Upper[j]);
                most += row[j] * (row[j] > 0 ? Upper[j] : Lower[j]);
            }
        }

        return (least, most);
    }

    /// <summary>Empties a row, and asks nothing of it.</summary>
    public void Drop(int quantity)
    {
        Clear(Row(quantity), Pad(columns));
        extents[quantity] = default;
        Offsets[quantity] = 0;
        Lower[quantity] = double.NegativeInfinity;
        Upper[quantity] = double.PositiveInfinity;
        Prices[quantity] = double.PositiveInfinity;
    }
}
