using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Switching.Programs;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Nodes;

/// <summary>
/// The optimality conditions of a <see cref="DenseProgram"/>, solved for one of the two numbers that each quantity has: its value y and its
/// multiplier μ. A held quantity has y given and -μ follow, and a loose one has μ given and y follow.
/// <code>
/// following = K · given + constant,    K = [P A'; A 0] while all columns are held and all rows are loose
/// </code>
/// K stays symmetric, with a diagonal of at least 0 where held and at most 0 where loose. Only the columns and the held rows have a place
/// in it, since a loose row's entries follow from theirs. So its size does not grow with the number of rows.
/// </summary>
internal sealed class Tableau
{
    /// <summary>A smaller entry is what rounding has left of a zero.</summary>
    private const double Residue = 1e-13;

    private readonly DenseProgram program;
    private readonly Mat entries;

    /// <summary>The rows of the two quantities that are exchanged, and those times the inverse of their block.</summary>
    private readonly Mat work;

    /// <summary>Where those rows have a group of lanes that is not zero.</summary>
    private readonly int[] groups;
    private readonly bool[] isHeld;

    /// <summary>The place of each quantity, and the quantity at each place. Either is -1 where there is none.</summary>
    private readonly int[] places, quantities;

    /// <summary>Of the rows that have no place.</summary>
    private readonly double[] outsideMultipliers;

    /// <summary>All places from here on are free.</summary>
    private int end;

    public Tableau(Arena arena, DenseProgram program)
    {
        this.program = program;

        // No more rows can be held than there are columns, and one more is on its way there.
        Capacity = Pad(Math.Min((2 * program.Columns) + 1, program.Quantities));
        entries = arena.Matrix(Capacity, Capacity);
        work = arena.Matrix(4, Capacity);
        groups = new int[Capacity / Width];
        isHeld = new bool[program.Quantities];
        places = new int[program.Quantities];
        quantities = new int[Capacity];
        outsideMultipliers = new double[program.Quantities];
        Given = arena.Vector(Capacity);
        Following = arena.Vector(Capacity);
    }

    public int Capacity { get; }

    /// <summary>The places that may be in use, in whole lanes.</summary>
    public int Length => Pad(end);

    /// <summary>
    /// The largest number that an exchange has added to the diagonal since the reset. Rounding has left a share of it behind.
    /// </summary>
    public double Growth { get; private set; }

    /// <summary>By place.</summary>
    public Vec Given { get; }

    public Vec Following { get; }

    /// <summary>The row of a quantity that has a place.</summary>
    public Vec this[int quantity]
    {
        [MethodImpl(Inline)]
        get => entries[places[quantity]];
    }

    public double this[int quantity, int other]
    {
        [MethodImpl(Inline)]
        get => entries[places[quantity], places[other]];
    }

    [MethodImpl(Inline)]
    public int PlaceOf(int quantity) => places[quantity];

    [MethodImpl(Inline)]
    public int QuantityAt(int place) => quantities[place];

    [MethodImpl(Inline)]
    public bool IsHeld(int quantity) => isHeld[quantity];

    /// <summary>Of a quantity that has a place.</summary>
    [MethodImpl(Inline)]
    public ref double ValueOf(int quantity) => ref (isHeld[quantity] ? Given : Following)[places[quantity]];

    [MethodImpl(Inline)]
    public double MultiplierOf(int quantity) =>
        isHeld[quantity] ? -Following[places[quantity]] : places[quantity] >= 0 ? Given[places[quantity]] : outsideMultipliers[quantity];

    /// <summary>Holds all columns at zero.</summary>
    /// <param name="costScale">What the cost is multiplied by.</param>
    [MethodImpl(Hot)]
    public void Reset(double costScale)
    {
        Growth = 0;

        // A solve that has failed may have left NaN beyond the places in use.
        entries.Clear(Capacity);
        Clear(Given, Capacity);
        Clear(Following, Capacity);
        Array.Clear(isHeld);
        Array.Clear(outsideMultipliers);
        Array.Fill(places, -1);
        Array.Fill(quantities, -1);
        end = program.Columns;
        for (int j = 0; j < end; j++)
        {
            isHeld[j] = true;
            places[j] = quantities[j] = j;
            Following[j] = costScale * program.Gradient[j];
            for (int other = 0; program.IsQuadratic && other < end; other++)
            {
                entries[j, other] = costScale * program.Hessian[Math.Min(j, other), Math.Max(j, other)];
            }
        }
    }

    /// <summary>Gives a loose row a place. Its entries are how each given number moves the columns, times the row's own.</summary>
    /// <returns>False if there is no room, which only rounding can bring about.</returns>
    [MethodImpl(Hot)]
    public bool Admit(int quantity)
    {
        if (places[quantity] >= 0)
        {
            return true;
        }

        int place = Array.IndexOf(quantities, -1, program.Columns);
        if (place < 0)
        {
            return false;
        }

        end = Math.Max(place + 1, end);
        places[quantity] = place;
        quantities[place] = quantity;
        Given[place] = outsideMultipliers[quantity];
        WriteRow(quantity, place);
        return true;
    }

    /// <summary>Takes the place of a loose row back.</summary>
    [MethodImpl(Hot)]
    public void Evict(int quantity)
    {
        int place = places[quantity];
        if (place < program.Columns || isHeld[quantity])
        {
            return;
        }

        outsideMultipliers[quantity] = Given[place];
        Following[place] = 0;
        Clear(entries[place], Length);
        CopyToColumn(place);
        places[quantity] = quantities[place] = -1;
        while (quantities[end - 1] < 0)
        {
            end--;
        }
    }

    /// <summary>Changes the number that is given of a quantity.</summary>
    [MethodImpl(Inline)]
    public void Move(int quantity, double change)
    {
        Given[places[quantity]] += change;
        AddScaled(Following, Following, change, this[quantity], end);
    }

    /// <summary>Holds a loose quantity, or lets a held one loose. Its diagonal entry must not be zero.</summary>
    [MethodImpl(Hot)]
    public void Exchange(int quantity) => Exchange(quantity, quantity, new Block(1 / this[quantity, quantity], 0, 0));

    /// <summary>Does so for two at once, as the simplex method does. The entry between them must not be zero.</summary>
    [MethodImpl(Hot)]
    public void Exchange(int first, int second)
    {
        double across = this[first, second];
        double determinant = (this[first, first] * this[second, second]) - (across * across);
        Exchange(first, second, new Block(this[second, second] / determinant, -across / determinant, this[first, first] / determinant));
    }

    [MethodImpl(Hot)]
    private void WriteRow(int quantity, int place)
    {
        Vec row = entries[place], factors = program.Row(quantity);
        (int first, int last) = program.ExtentOf(quantity);
        double value = program.Offsets[quantity];
        for (int j = first; j < last; j++)
        {
            value += factors[j] * ValueOf(j);
            if (isHeld[j])
            {
                row[j] += factors[j];
            }
            else if (factors[j] != 0)
            {
                AddScaled(row, row, factors[j], entries[j], end);
            }
        }

        for (int j = first; j < last; j++)
        {
            row[place] += isHeld[j] ? 0 : factors[j] * row[j];
        }

        Following[place] = value;
        CopyToColumn(place);
    }

    [MethodImpl(Inline)]
    private void CopyToColumn(int place)
    {
        Mat all = entries;
        Vec row = all[place];
        for (int i = 0; i < end; i++)
        {
            all[i, place] = row[i];
        }
    }

    /// <summary>
    /// With B the block of the two and σ = ±1 for one that becomes held or loose, B → -σ B⁻¹ σ, and their rows R → σ B⁻¹ R.
    /// </summary>
    [MethodImpl(Hot)]
    private void Exchange(int first, int second, Block inverse)
    {
        ReadOnlySpan<int> used = Gather(first, second, inverse);
        Eliminate(used);
        double firstSign = isHeld[first] ? -1 : 1;
        double secondSign = isHeld[second] ? -1 : 1;
        if (second != first)
        {
            Replace(second, secondSign, work[3], used);
        }

        Replace(first, firstSign, work[2], used);
        int one = places[first];
        int other = places[second];
        entries[one, other] = entries[other, one] = -firstSign * secondSign * inverse.Across;
        entries[other, other] = -inverse.Second;
        entries[one, one] = -inverse.First;
    }

    [MethodImpl(Hot)]
    private ReadOnlySpan<int> Gather(int first, int second, Block inverse)
    {
        Vec one = this[first], other = this[second];
        Lanes growth = All(Growth);
        int count = 0;
        for (int at = 0; at < end; at += Width)
        {
            if (one.At(at).IsZero && other.At(at).IsZero)
            {
                continue;
            }

            Lanes u = work[0].At(at) = one.At(at).ZeroBelow(Residue);
            Lanes v = work[1].At(at) = second == first ? default : other.At(at).ZeroBelow(Residue);
            work[2].At(at) = MulAdd(u, All(inverse.First), v * inverse.Across);
            work[3].At(at) = MulAdd(u, All(inverse.Across), v * inverse.Second);
            growth = Max(Abs(MulAdd(u, work[2].At(at), v * work[3].At(at))), growth);
            groups[count++] = at;
        }

        Growth = Simd.Max(Largest(growth), Simd.Max(Math.Abs(inverse.First), Math.Abs(inverse.Second)));
        return groups.AsSpan(0, count);
    }

    /// <summary>K -= R' B⁻¹ R. Active limits cut the horizon into pieces, so much of R is zero.</summary>
    [MethodImpl(Hot)]
    private void Eliminate(ReadOnlySpan<int> used)
    {
        Vec u = work[0], v = work[1], a = work[2], b = work[3];
        Mat all = entries;
        foreach (int group in used)
        {
            for (int i = group; i < group + Width; i++)
            {
                if (u[i] != 0)
                {
                    Subtract(all[i], u[i], a, used);
                }

                if (v[i] != 0)
                {
                    Subtract(all[i], v[i], b, used);
                }
            }
        }
    }

    [MethodImpl(Inline)]
    private static void Subtract(Vec row, double factor, Vec other, ReadOnlySpan<int> used)
    {
        Lanes negated = All(-factor);
        foreach (int at in used)
        {
            row.At(at) = MulAdd(negated, other.At(at), row.At(at));
        }
    }

    /// <summary>Writes a quantity's new row and column, and swaps its two numbers.</summary>
    [MethodImpl(Hot)]
    private void Replace(int quantity, double sign, Vec newRow, ReadOnlySpan<int> used)
    {
        int place = places[quantity];
        Mat all = entries;
        Vec row = all[place];
        foreach (int group in used)
        {
            row.At(group) = newRow.At(group) * sign;
            for (int i = group; i < group + Width; i++)
            {
                all[i, place] = row[i];
            }
        }

        (Given[place], Following[place]) = (sign * Following[place], -sign * Given[place]);
        isHeld[quantity] = !isHeld[quantity];
    }

    /// <summary>A symmetric matrix of two rows.</summary>
    private readonly record struct Block(double First, double Across, double Second);
}
