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
/// K stays symmetric, with a diagonal of at least 0 where held and at most 0 where loose. Active limits cut the horizon into pieces,
/// so most of a row is zero, and an exchange skips that.
/// </summary>
internal sealed class Tableau(Arena arena, int size)
{
    /// <summary>A smaller entry is what rounding has left of a zero.</summary>
    private const double Residue = 1e-13;

    private readonly int padded = Pad(size);
    private readonly Mat entries = arena.Matrix(size, Pad(size));

    /// <summary>The rows of the two quantities that are exchanged, and those times the inverse of their block.</summary>
    private readonly Mat work = arena.Matrix(4, Pad(size));

    /// <summary>Where those rows have a group of lanes that is not zero.</summary>
    private readonly int[] groups = new int[Pad(size) / Width];
    private readonly bool[] isHeld = new bool[size];

    public Vec Given { get; } = arena.Vector(Pad(size));

    public Vec Following { get; } = arena.Vector(Pad(size));

    public Vec this[int quantity]
    {
        [MethodImpl(Inline)]
        get => entries[quantity];
    }

    [MethodImpl(Inline)]
    public bool IsHeld(int quantity) => isHeld[quantity];

    [MethodImpl(Inline)]
    public double ValueOf(int quantity) => isHeld[quantity] ? Given[quantity] : Following[quantity];

    [MethodImpl(Inline)]
    public double MultiplierOf(int quantity) => isHeld[quantity] ? -Following[quantity] : Given[quantity];

    /// <summary>Holds all columns at zero.</summary>
    /// <param name="costScale">What the cost is multiplied by.</param>
    [MethodImpl(Hot)]
    public void Reset(DenseProgram program, double costScale)
    {
        entries.Clear(size);
        Clear(Given, padded);
        for (int j = 0; j < program.Columns; j++)
        {
            isHeld[j] = true;
            Following[j] = costScale * program.Gradient[j];
            for (int other = 0; program.IsQuadratic && other < program.Columns; other++)
            {
                entries[j, other] = costScale * program.Hessian[Math.Min(j, other), Math.Max(j, other)];
            }
        }

        for (int i = program.Columns; i < size; i++)
        {
            isHeld[i] = false;
            Following[i] = program.Offsets[i];
            (int first, int end) = program.ExtentOf(i);
            Vec row = program.Row(i);
            for (int j = first; j < end; j++)
            {
                entries[i, j] = entries[j, i] = row[j];
            }
        }
    }

    /// <summary>Changes the number that is given of a quantity.</summary>
    [MethodImpl(Inline)]
    public void Move(int quantity, double change)
    {
        Given[quantity] += change;
        AddScaled(Following, Following, change, entries[quantity], padded);
    }

    /// <summary>Holds a loose quantity, or lets a held one loose. Its diagonal entry must not be zero.</summary>
    [MethodImpl(Hot)]
    public void Exchange(int quantity) => Exchange(quantity, quantity, new Block(1 / entries[quantity, quantity], 0, 0));

    /// <summary>Does so for two at once, as the simplex method does. The entry between them must not be zero.</summary>
    [MethodImpl(Hot)]
    public void Exchange(int first, int second)
    {
        double across = entries[first, second];
        double determinant = (entries[first, first] * entries[second, second]) - (across * across);
        Exchange(first, second, new Block(entries[second, second] / determinant, -across / determinant, entries[first, first] / determinant));
    }

    /// <summary>With B the block of the two and σ = ±1 for one that becomes held or loose, B → -σ B⁻¹ σ, and their rows R → σ B⁻¹ R.</summary>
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
        entries[first, second] = entries[second, first] = -firstSign * secondSign * inverse.Across;
        entries[second, second] = -inverse.Second;
        entries[first, first] = -inverse.First;
    }

    [MethodImpl(Hot)]
    private ReadOnlySpan<int> Gather(int first, int second, Block inverse)
    {
        Vec one = entries[first], other = entries[second];
        int count = 0;
        for (int at = 0; at < padded; at += Width)
        {
            if (one.At(at).IsZero && other.At(at).IsZero)
            {
                continue;
            }

            Lanes u = work[0].At(at) = one.At(at).ZeroBelow(Residue);
            Lanes v = work[1].At(at) = second == first ? default : other.At(at).ZeroBelow(Residue);
            work[2].At(at) = MulAdd(u, All(inverse.First), v * inverse.Across);
            work[3].At(at) = MulAdd(u, All(inverse.Across), v * inverse.Second);
            groups[count++] = at;
        }

        return groups.AsSpan(0, count);
    }

    /// <summary>K -= R' B⁻¹ R</summary>
    [MethodImpl(Hot)]
    private void Eliminate(ReadOnlySpan<int> used)
    {
        Vec u = work[0], v = work[1], a = work[2], b = work[3];
        foreach (int group in used)
        {
            for (int i = group; i < group + Width; i++)
            {
                if (u[i] == 0 && v[i] == 0)
                {
                    continue;
                }

                Vec row = entries[i];
                Lanes onA = All(-u[i]), onB = All(-v[i]);
                foreach (int at in used)
                {
                    row.At(at) = MulAdd(onA, a.At(at), MulAdd(onB, b.At(at), row.At(at)));
                }
            }
        }
    }

    /// <summary>Writes a quantity's new row and column, and swaps its two numbers.</summary>
    [MethodImpl(Hot)]
    private void Replace(int quantity, double sign, Vec newRow, ReadOnlySpan<int> used)
    {
        Vec row = entries[quantity];
        foreach (int group in used)
        {
            row.At(group) = newRow.At(group) * sign;
            for (int i = group; i < Math.Min(group + Width, size); i++)
            {
                entries[i, quantity] = row[i];
            }
        }

        (Given[quantity], Following[quantity]) = (sign * Following[quantity], -sign * Given[quantity]);
        isHeld[quantity] = !isHeld[quantity];
    }

    /// <summary>A symmetric matrix of two rows.</summary>
    private readonly record struct Block(double First, double Across, double Second);
}
