using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Multipliers;

/// <summary>Sign · mean + Sigma · std ≤ its limit, for the mean and the standard deviation of one row.</summary>
/// <param name="Index">The upper sides of all rows come first, then the lower ones, then the apexes.</param>
internal readonly record struct Side(int Index, int Row, double Sign, double Sigma);

/// <summary>Sm: by how much each row's mean falls for each unit of a row's multiplier.</summary>
internal interface IMeanSensitivity
{
    /// <summary>Only the rows that have been asked for count.</summary>
    Mat Known { get; }

    Vec Of(int row);
}

internal enum Verdict { Solved, Contradiction, GaveUp, OutOfTime }

/// <summary>
/// Finds the multipliers 0 ≤ λ ≤ price of the sides when means and standard deviations both fall linearly with them:
/// <code>
/// means = m0 - Sm (μ - μ0),   stds = s0 - Ss ν,   with μ = Σ sign λ and ν = Σ σ λ over each row's sides,
/// λ = 0 for a side with room, and λ = price for one that is broken.
/// </code>
/// It is Goldfarb and Idnani's dual method: the most violated side joins, and a side whose multiplier reaches one of its ends leaves.
/// The means are counted from the multipliers μ0 of the last <see cref="Rebase"/>, so that a small correction keeps its digits beside a large multiplier.
/// A cone that can reach its apex has one more side, which keeps its standard deviation from falling below zero.
/// </summary>
/// <param name="limits">Those of the upper sides, then of the lower ones. Like the next two, it is the caller's to fill.</param>
internal sealed class ActiveSet(Arena arena, int mostRows, IMeanSensitivity meanSensitivity, Vec limits, Vec prices, Vec sigmas)
{
    /// <summary>A side whose pivot is below this share of its diagonal entry depends on the active sides.</summary>
    private const double Dependent = 1e-12;

    /// <summary>What rounding leaves of a sum, as a share of its terms.</summary>
    private const double Noise = 2e-15;

    private readonly ActiveInverse inverse = new(arena, 2 * mostRows);
    private readonly SideMultipliers multipliers = new(arena, mostRows);
    private readonly Side[] active = new Side[2 * mostRows];
    private readonly bool[] hasApex = new bool[mostRows];
    private readonly Vec stdSensitivity = arena.Vector((long)mostRows * mostRows), changes = arena.Vector((2 * mostRows) + Width), violations = arena.Vector(2 * mostRows);
    private int rows, cones;
    private double noise;

    /// <summary>Ss, cones by cones.</summary>
    public Mat StdSensitivity => stdSensitivity.AsMatrix(cones, cones);

    /// <summary>m0.</summary>
    public Vec StartMeans { get; } = arena.Vector(mostRows);

    /// <summary>s0.</summary>
    public Vec UnboundedStds { get; } = arena.Vector(mostRows);

    public Vec Means { get; } = arena.Vector(mostRows);

    public Vec Stds { get; } = arena.Vector(mostRows);

    public SideMultipliers Multipliers => multipliers;

    private ReadOnlySpan<Side> Active => active.AsSpan(0, inverse.Count);

    /// <summary>Starts on other rows, with no side active. Both sizes are padded, and the cones are the first rows.</summary>
    [MethodImpl(Hot)]
    public void Reset(int paddedRows, int paddedCones)
    {
        (rows, cones) = (paddedRows, paddedCones);
        Clear(Stds, rows);
        Clear(UnboundedStds, rows);
        hasApex.AsSpan(0, cones).Clear();
        Forget();
        Restart();
    }

    /// <summary>No more sides can be independent than there are means and standard deviations.</summary>
    public void Forget() => inverse.Reset(rows + cones);

    /// <summary>Sets the multipliers and m0 to zero. The active sides stay, as a guess.</summary>
    [MethodImpl(Hot)]
    public void Restart()
    {
        multipliers.Restart(Active);
        for (nint i = 0; i < rows; i += Width)
        {
            StartMeans.At(i) = default;
        }
    }

    public void AddApex(int cone) => hasApex[cone] = true;

    /// <summary>Takes the present multipliers as those that <see cref="StartMeans"/> goes with.</summary>
    public void Rebase() => multipliers.Rebase(prices);

    /// <summary>Starts from the sides that were active before.</summary>
    /// <param name="refactor">The sensitivities have changed, or their factors have lost digits.</param>
    [MethodImpl(Hot)]
    public Verdict Solve(double tolerance, bool refactor, Budget budget)
    {
        if (refactor)
        {
            Refactor();
        }

        Resume();
        for (int joined = 1; joined <= 4 * (rows + cones); joined++)
        {
            FindMeansAndStds();
            if (MostViolated(Max(tolerance, noise)) is not ( >= 0 and int worst, double violation))
            {
                return Verdict.Solved;
            }

            Verdict verdict = joined % 16 == 0 && budget.IsOutOfTime ? Verdict.OutOfTime : Join(SideOf(worst), violation);
            if (verdict != Verdict.Solved)
            {
                return verdict;
            }
        }

        return Verdict.GaveUp;
    }

    /// <summary>By how much these means and standard deviations miss what the multipliers say of the sides.</summary>
    [MethodImpl(Hot)]
    public double ErrorAt(Vec means, Vec stds)
    {
        double error = FindViolations(means, stds);
        foreach (ref readonly Side side in Active)
        {
            error = side.Sign == 0 ? error : Math.Max(error, Math.Abs(Room(side, means, stds)));
        }

        return error;
    }

    [MethodImpl(Inline)]
    public Side SideOf(int index) =>
        index < rows ? new(index, index, 1, sigmas[index]) : index < 2 * rows ? new(index, index - rows, -1, sigmas[index - rows]) : new(index, index - (2 * rows), 0, -1);

    [MethodImpl(Inline)]
    public double Room(in Side side, Vec means, Vec stds) => (side.Sign == 0 ? 0 : limits[side.Index]) - (side.Sign * means[side.Row]) - (side.Sigma * stds[side.Row]);

    [MethodImpl(Inline)]
    private double PriceOf(in Side side) => side.Sign == 0 ? double.PositiveInfinity : prices[side.Row];

    /// <summary>A side's violation is its breach, or its room if it is paid for, or 0 if it is active. Returns the largest.</summary>
    [MethodImpl(Hot)]
    private double FindViolations(Vec means, Vec stds)
    {
        (Vec upper, Vec lower, Vec senses, Vec result, nint count) = (limits, limits.From(rows), multipliers.Senses, violations, rows);
        Lanes most = default;
        for (nint i = 0; i < count; i += Width)
        {
            Lanes mean = means.At(i), margin = i < cones ? sigmas.At(i) * stds.At(i) : default;
            Lanes above = result.At(i) = (mean + margin - upper.At(i)) * senses.At(i), below = result.At(count + i) = (margin - mean - lower.At(i)) * senses.At(count + i);
            most = Max(Max(above, below), most);
        }

        return Largest(most);
    }

    /// <summary>The side and its violation, or -1 where there is none.</summary>
    [MethodImpl(Inline)]
    private (int Index, double Violation) MostViolated(double tolerance)
    {
        double most = FindViolations(Means, Stds);
        int worst = most > tolerance ? MemoryMarshal.Cast<double, long>(violations.AsSpan(2 * rows)).IndexOf(BitConverter.DoubleToInt64Bits(most)) : -1;
        foreach (ref readonly Side side in cones > 0 ? multipliers.Engaged : default)
        {
            // Only a cone with a multiplier can be driven through its apex.
            int apex = (2 * rows) + side.Row;
            if (side.Row < cones && hasApex[side.Row] && -Stds[side.Row] > Max(most, tolerance) && multipliers.Senses[apex] != 0)
            {
                (worst, most) = (apex, -Stds[side.Row]);
            }
        }

        return (worst, most);
    }

    /// <summary>
    /// Finds how much room each active side gains for each unit of this side's multiplier, sign sign Sm + σ σ Ss, and how theirs must change to undo that.
    /// Returns the room that is then left to this side, or 0.
    /// </summary>
    [MethodImpl(Hot)]
    private double Propose(in Side side)
    {
        (Vec ofMeans, Vec column) = (meanSensitivity.Of(side.Row), inverse.Column);
        ReadOnlySpan<Side> others = Active;
        double sign = side.Sign, diagonal = sign * sign * ofMeans[side.Row];
        for (int i = 0; i < others.Length; i++)
        {
            column[i] = sign * others[i].Sign * ofMeans[others[i].Row];
        }

        if (side.Sigma != 0)
        {
            Vec ofStds = StdSensitivity[side.Row];
            diagonal += side.Sigma * side.Sigma * ofStds[side.Row];
            for (int i = 0; i < others.Length; i++)
            {
                column[i] += others[i].Row < cones ? side.Sigma * others[i].Sigma * ofStds[others[i].Row] : 0;
            }
        }

        return inverse.Propose(diagonal) is double pivot && pivot > Dependent * diagonal && others.Length < rows + cones ? pivot : 0;
    }

    [MethodImpl(Inline)]
    private void Append(in Side side, double pivot)
    {
        active[inverse.Count] = side;
        inverse.Append(pivot);
        multipliers.Senses[side.Index] = 0;
    }

    /// <summary>An active side leaves at one end of its multiplier's range.</summary>
    [MethodImpl(Hot)]
    private void Release(int place, bool paid)
    {
        multipliers.Rest(active[place], paid ? PriceOf(active[place]) : 0);
        inverse.Remove(place);
        for (int i = place; i < inverse.Count; i++)
        {
            active[i] = active[i + 1];
        }
    }

    [MethodImpl(Hot)]
    private void Refactor()
    {
        int before = inverse.Count;
        Forget();
        foreach (Side side in active.AsSpan(0, before))
        {
            if (Propose(side) is > 0 and double pivot)
            {
                Append(side, pivot);
            }
            else
            {
                multipliers.Rest(side, 0);
            }
        }
    }

    /// <summary>Brings the active sides to their limits, and lets go those whose multipliers would leave their range for that.</summary>
    [MethodImpl(Hot)]
    private void Resume()
    {
        for (bool stale = true; inverse.Count > 0;)
        {
            if (stale)
            {
                FindMeansAndStds();
            }

            (int worst, bool paid) = FindChanges();
            if (worst < 0)
            {
                multipliers.Add(Active, changes, 1);
                return;
            }

            stale = paid || multipliers[active[worst].Index] != 0;
            Release(worst, paid);
        }
    }

    /// <summary>Returns the place of the side whose multiplier they would take farthest out of its range, or -1.</summary>
    [MethodImpl(Inline)]
    private (int Place, bool Paid) FindChanges()
    {
        ReadOnlySpan<Side> sides = Active;
        for (int i = 0; i < sides.Length; i++)
        {
            // A param or the guard may have taken a limit away.
            if (!((inverse.Column[i] = Room(sides[i], Means, Stds)) < double.PositiveInfinity))
            {
                return (i, false);
            }
        }

        inverse.Solve(changes);
        (int worst, bool paid, double most) = (-1, false, 0);
        for (int i = 0; i < sides.Length; i++)
        {
            double multiplier = multipliers[sides[i].Index] + changes[i], outside = Max(-multiplier, multiplier - PriceOf(sides[i]));
            (worst, paid, most) = outside > most ? (i, multiplier > 0, outside) : (worst, paid, most);
        }

        return (worst, paid);
    }

    /// <summary>Moves a side's multiplier by violation / pivot, with the active sides held at their limits. One whose multiplier reaches an end first leaves.</summary>
    [MethodImpl(Hot)]
    private Verdict Join(in Side side, double violation)
    {
        double sense = multipliers.Engage(side);
        while (true)
        {
            double pivot = Propose(side);
            double toEnd = sense > 0 ? PriceOf(side) - multipliers[side.Index] : multipliers[side.Index], toLimit = pivot > 0 ? violation / pivot : double.PositiveInfinity;
            (int blocking, double length) = FindBlocking(sense, Min(toLimit, toEnd));
            if (!double.IsFinite(length))
            {
                return length > 0 ? Verdict.Contradiction : Verdict.GaveUp;
            }

            multipliers.Add(Active, inverse.Direction, sense * length);
            multipliers.Add(side, sense * length);
            violation -= length * pivot;
            if (blocking >= 0)
            {
                Release(blocking, paid: sense * inverse.Direction[blocking] > 0);
                continue;
            }

            if (toLimit < toEnd)
            {
                Append(side, pivot);
            }
            else
            {
                multipliers.Rest(side, sense > 0 ? PriceOf(side) : 0);
            }

            return Verdict.Solved;
        }
    }

    [MethodImpl(Inline)]
    private (int Place, double Length) FindBlocking(double sense, double length)
    {
        ReadOnlySpan<Side> sides = Active;
        Vec direction = inverse.Direction;
        int blocking = -1;
        for (int i = 0; i < sides.Length; i++)
        {
            double rate = sense * direction[i], multiplier = multipliers[sides[i].Index], speed = Math.Abs(rate);
            double left = Max(rate < 0 ? multiplier : PriceOf(sides[i]) - multiplier, 0);
            if (left < speed * length && speed > Dependent)
            {
                (blocking, length) = (i, left / speed);
            }
        }

        return (blocking, length);
    }

    /// <summary>means = m0 - Sm (μ - μ0) and stds = s0 - Ss ν.</summary>
    [MethodImpl(Hot)]
    private void FindMeansAndStds()
    {
        Mat known = meanSensitivity.Known;
        ReadOnlySpan<int> moved = multipliers.ListSteps();
        MatVec.AddRows(Means, StartMeans, known, moved, multipliers.Weights);
        double gross = 0;
        for (int i = 0; i < moved.Length; i++)
        {
            gross += Math.Abs(multipliers.Weights[i]) * known[moved[i], moved[i]];
        }

        noise = Noise * gross;
        if (cones > 0)
        {
            MatVec.AddRows(Stds, UnboundedStds, StdSensitivity, multipliers.ListOnStds(), multipliers.Weights);
        }
    }
}
