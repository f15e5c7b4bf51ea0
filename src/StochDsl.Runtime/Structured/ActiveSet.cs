using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Structured;

/// <summary>
/// Finds the multipliers λ ≥ 0 of the sides when means and deviations both fall linearly with them, by Goldfarb and Idnani's
/// dual method: the most broken side joins, and a side whose multiplier would turn negative leaves.
/// </summary>
internal sealed unsafe class ActiveSet(Arena arena, WorkingSet set, int mostRows)
{
    /// <summary>A side whose own curvature is below this share of its whole one depends on the active sides.</summary>
    private const double Dependent = 1e-11;

    private readonly int* members = arena.Take<int>(mostRows), rowOf = arena.Take<int>(2 * mostRows);
    private readonly double* column = arena.Doubles(mostRows), forward = arena.Doubles(mostRows), lambda = arena.Doubles(mostRows);

    // The inverse of the active sides' matrix is M' diag(d) M, which grows by a row with each side.
    private readonly double* m = arena.Doubles((long)mostRows * mostRows), d = arena.Doubles(mostRows);
    private int count, step;

    /// <summary>H P⁻¹ H': by how much each mean falls under a force on another.</summary>
    public double* MeanYield { get; } = arena.Doubles((long)mostRows * mostRows);

    /// <summary>The same for the cones' deviations.</summary>
    public double* DeviationYield { get; } = arena.Doubles((long)mostRows * mostRows);

    /// <summary>The deviations under no force.</summary>
    public double* Unforced { get; } = arena.Doubles(mostRows);

    public double* Means { get; } = arena.Doubles(mostRows);

    public double* Deviations { get; } = arena.Doubles(mostRows);

    [MethodImpl(Hot)]
    public void Reset()
    {
        (count, step) = (0, set.Size.Rows);
        Clear(Means, step);
        Clear(Unforced, step);
        Clear(Deviations, step);
        for (int r = 0; r < set.EndRow; r++)
        {
            for (int side = set.FirstSides[r]; side < set.FirstSides[r + 1]; side++)
            {
                rowOf[side] = r;
            }
        }
    }

    /// <summary>Writes each side's multiplier, and the force that they put on each row's mean and on each cone's deviation.</summary>
    [MethodImpl(Hot)]
    public void Read(double* multipliers, double* onMeans, double* onDeviations)
    {
        Clear(multipliers, set.Cones.Linear.Count);
        Clear(onMeans, step);
        Clear(onDeviations, step);
        for (int i = 0; i < count; i++)
        {
            int side = members[i], r = rowOf[side];
            multipliers[side] = lambda[i];
            onMeans[r] += set.Signs[side] * lambda[i];
            onDeviations[r] += set.Sigma[r] * lambda[i];
        }
    }

    /// <summary>The room that a side has left at <see cref="Means"/> and the given deviations.</summary>
    [MethodImpl(Inline)]
    public double Room(int side, double* deviations) => set.Limits[side] - (set.Signs[side] * Means[rowOf[side]]) - (set.Sigma[rowOf[side]] * deviations[rowOf[side]]);

    /// <summary>Starts from the sides that were active before. False if the sides contradict each other or the search drags on.</summary>
    [MethodImpl(Hot)]
    public bool Solve(double tolerance)
    {
        Resume();
        for (int changes = 0, sides = set.Cones.Linear.Count; changes <= sides + step; changes++)
        {
            Move();
            (int worst, double least) = (-1, -tolerance);
            for (int side = 0; side < sides; side++)
            {
                double room = Room(side, Deviations);
                (worst, least) = room < least ? (side, room) : (worst, least);
            }

            if (worst < 0 || new ReadOnlySpan<int>(members, count).Contains(worst) || !Join(worst, -least))
            {
                return worst < 0;
            }
        }

        return false;
    }

    [MethodImpl(Inline)]
    private double Entry(int a, int b)
    {
        (int i, int j) = (rowOf[a], rowOf[b]);
        double sigmas = set.Sigma[i] * set.Sigma[j], mean = set.Signs[a] * set.Signs[b] * MeanYield[(i * step) + j];
        return sigmas > 0 ? mean + (sigmas * DeviationYield[(i * set.Size.Cones) + j]) : mean;
    }

    /// <summary>result = minus the inverse times <see cref="column"/>. Returns the product of the column with that.</summary>
    [MethodImpl(Hot)]
    private double Divide(double* result)
    {
        double product = 0;
        for (int i = count; i % Width != 0; i++)
        {
            column[i] = 0;
        }

        for (int i = 0; i < count; i++)
        {
            double along = Dot(m + (i * step), column, i + 1);
            product += along * (forward[i] = -d[i] * along);
        }

        Rows.Combine(result, null, Pad(count), forward, m, step, count);
        return product;
    }

    /// <summary>Writes the next row of M for a side, which is how the active multipliers give way to its own. Returns its pivot, or 0.</summary>
    [MethodImpl(Hot)]
    private double Propose(int side)
    {
        for (int i = 0; i < count; i++)
        {
            column[i] = Entry(side, members[i]);
        }

        double* row = m + (count * step);
        Clear(row, step);
        double whole = Entry(side, side), pivot = whole + Divide(row);
        row[count] = 1;
        return pivot > Dependent * whole ? pivot : 0;
    }

    [MethodImpl(Inline)]
    private void Append(int side, double multiplier, double pivot)
    {
        members[count] = side;
        (lambda[count], d[count]) = (multiplier, 1 / pivot);
        count++;
    }

    /// <summary>Factors again from a place on, without the first <paramref name="skip"/> sides there.</summary>
    [MethodImpl(Hot)]
    private void Refactor(int from, int skip)
    {
        int end = count;
        count = from;
        for (int i = from + skip; i < end; i++)
        {
            if (Propose(members[i]) is > 0 and double pivot)
            {
                Append(members[i], lambda[i], pivot);
            }
        }
    }

    [MethodImpl(Hot)]
    private void Resume()
    {
        Refactor(0, 0);
        Clear(Means, step);
        while (count > 0)
        {
            for (int i = 0; i < count; i++)
            {
                column[i] = Room(members[i], Unforced);
            }

            Divide(lambda);
            int lowest = 0;
            for (int i = 1; i < count; i++)
            {
                lowest = lambda[i] < lambda[lowest] ? i : lowest;
            }

            if (lambda[lowest] >= 0)
            {
                return;
            }

            Refactor(lowest, 1);
        }
    }

    [MethodImpl(Hot)]
    private bool Join(int side, double breach)
    {
        for (double multiplier = 0; count < step;)
        {
            double pivot = Propose(side), length = breach / pivot;
            double* direction = m + (count * step);
            int blocking = -1;
            for (int i = 0; i < count; i++)
            {
                (blocking, length) = lambda[i] < -direction[i] * length ? (i, -lambda[i] / direction[i]) : (blocking, length);
            }

            if (!double.IsFinite(length))
            {
                break;
            }

            for (int i = 0; i < count; i++)
            {
                lambda[i] = Max(lambda[i] + (length * direction[i]), 0);
            }

            (multiplier, breach) = (multiplier + length, breach - (length * pivot));
            if (blocking < 0)
            {
                Append(side, multiplier, pivot);
                return true;
            }

            Refactor(blocking, 1);
        }

        return false;
    }

    [MethodImpl(Hot)]
    private void Move()
    {
        int cones = set.Size.Cones;
        Clear(Means, step);
        Copy(Deviations, Unforced, cones);
        for (int i = 0; i < count; i++)
        {
            int side = members[i], r = rowOf[side];
            AddScaled(Means, Means, -set.Signs[side] * lambda[i], MeanYield + (r * step), step);
            AddScaled(Deviations, Deviations, -set.Sigma[r] * lambda[i], DeviationYield + (r * cones), r < cones ? cones : 0);
        }
    }
}
