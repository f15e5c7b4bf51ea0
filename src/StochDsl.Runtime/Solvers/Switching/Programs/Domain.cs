using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Programs;

/// <summary>
/// The limits at a node of the search: those of a program's quantities, and then for each either-or the first and the last comparison
/// that is still open. They only narrow, and can be taken back to a mark.
/// </summary>
internal sealed class Domain(DenseProgram program, int choices)
{
    /// <summary>On the way to a leaf, a limit seldom narrows more often than this.</summary>
    private const int ChangesEach = 8;

    private readonly double[] lower = new double[program.Quantities + choices], upper = new double[program.Quantities + choices];
    private readonly List<Change> trail = new(ChangesEach * (program.Quantities + choices));

    public ReadOnlySpan<double> Lower => lower;

    public ReadOnlySpan<double> Upper => upper;

    /// <summary>What <see cref="Undo"/> goes back to. It grows with each change.</summary>
    public int Mark => trail.Count;

    /// <summary>Whether another node could outgrow the memory that was set aside.</summary>
    public bool IsDeep => trail.Count + (2 * lower.Length) > trail.Capacity;

    /// <summary>Starts from the program's limits, with all comparisons open.</summary>
    public void Reset()
    {
        trail.Clear();
        program.Lower.CopyTo(lower, 0);
        program.Upper.CopyTo(upper, 0);
        lower.AsSpan(program.Quantities).Clear();
        upper.AsSpan(program.Quantities).Fill(double.PositiveInfinity);
    }

    [MethodImpl(Inline)]
    public bool IsFixed(int index) => lower[index] == upper[index];

    /// <summary>Whether some value within the present limits keeps these too.</summary>
    [MethodImpl(Inline)]
    public bool Allows(int index, double least, double most)
    {
        Round(index, ref least, ref most);
        return Max(least, lower[index]) <= Min(most, upper[index]) + DenseProgram.Tolerance;
    }

    /// <returns>False if no value is left. Nothing has changed then.</returns>
    [MethodImpl(Hot)]
    public bool Narrow(int index, double least, double most)
    {
        if (!Allows(index, least, most))
        {
            return false;
        }

        Round(index, ref least, ref most);
        least = Min(Max(least, lower[index]), upper[index]);
        most = Max(Min(most, upper[index]), least);
        if (least != lower[index] || most != upper[index])
        {
            trail.Add(new Change(index, lower[index], upper[index]));
            lower[index] = least;
            upper[index] = most;
        }

        return true;
    }

    [MethodImpl(Hot)]
    public void Undo(int mark)
    {
        for (int i = trail.Count - 1; i >= mark; i--)
        {
            Change change = trail[i];
            lower[change.Index] = change.Lower;
            upper[change.Index] = change.Upper;
        }

        trail.RemoveRange(mark, trail.Count - mark);
    }

    [MethodImpl(Inline)]
    private void Round(int index, ref double least, ref double most)
    {
        if (index < program.Columns && program.IsWhole[index])
        {
            (least, most) = DenseProgram.WholeWithin(least, most);
        }
    }

    private readonly record struct Change(int Index, double Lower, double Upper);
}
