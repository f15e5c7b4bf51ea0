using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Structured;

/// <summary>
/// Finds the multipliers λ ≥ 0 of the sides when means and deviations both fall linearly with them, by Goldfarb and Idnani's
/// dual method: the most broken side joins, and a side whose multiplier would turn negative leaves.
/// A cone has one more side, which keeps its deviation from falling below zero.
/// </summary>
internal sealed unsafe class ActiveSet(Arena arena, WorkingSet set, int mostRows)
{
    /// <summary>A side whose own curvature is below this share of its whole one depends on the active sides.</summary>
    private const double Dependent = 1e-11;

    private readonly int* members = arena.Take<int>(2 * mostRows);
    private readonly Side* sides = arena.Take<Side>(3 * mostRows);
    private readonly double* column = arena.Doubles(2 * mostRows), forward = arena.Doubles(2 * mostRows), lambda = arena.Doubles(2 * mostRows);

    // The inverse of the active sides' matrix is M' diag(d) M, which grows by a row with each side.
    private readonly double* m = arena.Doubles(4L * mostRows * mostRows), d = arena.Doubles(2 * mostRows);
    private int count, rows, step, firstApex;

    /// <summary>H P⁻¹ H': by how much each mean falls under a force on another.</summary>
    public double* MeanYield { get; } = arena.Doubles((long)mostRows * mostRows);

    /// <summary>The same for the cones' deviations.</summary>
    public double* DeviationYield { get; } = arena.Doubles((long)mostRows * mostRows);

    public double* UnforcedMeans { get; } = arena.Doubles(mostRows);

    public double* UnforcedDeviations { get; } = arena.Doubles(mostRows);

    public double* Means { get; } = arena.Doubles(mostRows);

    public double* Deviations { get; } = arena.Doubles(mostRows);

    [MethodImpl(Hot)]
    public void Reset()
    {
        (count, rows, step, firstApex) = (0, set.Size.Rows, set.Size.Rows + set.Size.Cones, set.Cones.Linear.Count);
        Clear(Means, rows);
        Clear(UnforcedMeans, rows);
        Clear(UnforcedDeviations, rows);
        Clear(Deviations, rows);
        for (int r = 0; r < set.EndRow; r++)
        {
            for (int side = set.FirstSides[r]; side < set.FirstSides[r + 1]; side++)
            {
                sides[side] = new Side(r, set.Signs[side], set.Sigma[r], set.Limits[side]);
            }

            sides[firstApex + r] = new Side(r, 0, -1, 0);
        }
    }

    /// <summary>Writes each limit's multiplier, and the force that all sides put on each row's mean and on each cone's deviation.</summary>
    [MethodImpl(Hot)]
    public void Read(double* multipliers, double* onMeans, double* onDeviations)
    {
        Clear(multipliers, firstApex);
        Clear(onMeans, rows);
        Clear(onDeviations, rows);
        for (int i = 0; i < count; i++)
        {
            Side side = sides[members[i]];
            onMeans[side.Row] += side.Sign * lambda[i];
            onDeviations[side.Row] += side.Sigma * lambda[i];
            if (members[i] < firstApex)
            {
                multipliers[members[i]] = lambda[i];
            }
        }
    }

    /// <summary>The room that a side has left at <see cref="Means"/> and the given deviations.</summary>
    [MethodImpl(Inline)]
    public double Room(int side, double* deviations) =>
        sides[side].Limit - (sides[side].Sign * Means[sides[side].Row]) - (sides[side].Sigma * deviations[sides[side].Row]);

    /// <summary>Starts from the sides that were active before. False if the sides contradict each other or the search drags on.</summary>
    [MethodImpl(Hot)]
    public bool Solve(double tolerance)
    {
        Resume();
        for (int changes = 0; changes <= firstApex + step; changes++)
        {
            Move();
            (int worst, double least) = (-1, -tolerance);
            for (int side = 0; side < firstApex; side++)
            {
                double room = Room(side, Deviations);
                (worst, least) = room < least ? (side, room) : (worst, least);
            }

            for (int i = 0; i < count; i++)
            {
                // Only a cone under force can be pushed through its apex.
                int r = sides[members[i]].Row;
                (worst, least) = Deviations[r] < least && set.RestOf(r) == 0 ? (firstApex + r, Deviations[r]) : (worst, least);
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
        Side* p = sides + a, q = sides + b;
        double sigmas = p->Sigma * q->Sigma, mean = p->Sign * q->Sign * MeanYield[(p->Row * rows) + q->Row];
        return sigmas == 0 ? mean : mean + (sigmas * DeviationYield[(p->Row * set.Size.Cones) + q->Row]);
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

    /// <summary>Rotations gather the side's column of M in one row, which then drops out.</summary>
    [MethodImpl(Hot)]
    private void Remove(int place)
    {
        Copy(forward, m + (place * step), Pad(count));
        double weight = d[place];
        for (int i = place + 1; i < count; i++)
        {
            double* row = m + (i * step), target = row - step;
            double entry = row[place], total = weight + (d[i] * entry * entry);
            AddScaled(row, row, -entry, forward, i + 1);
            AddScaled(forward, forward, d[i] * entry / total, row, i + 1);
            Copy(target, row, place);
            Copy(target + place, row + place + 1, i - place);
            members[i - 1] = members[i];
            (lambda[i - 1], d[i - 1], weight) = (lambda[i], d[i] * weight / total, total);
        }

        count--;
    }

    /// <summary>Factors the active sides under the new yields, and lets go those that no longer push.</summary>
    [MethodImpl(Hot)]
    private void Resume()
    {
        int before = count;
        count = 0;
        for (int i = 0; i < before; i++)
        {
            if (Propose(members[i]) is > 0 and double pivot)
            {
                Append(members[i], 0, pivot);
            }
        }

        Copy(Means, UnforcedMeans, rows);
        while (count > 0)
        {
            for (int i = 0; i < count; i++)
            {
                column[i] = Room(members[i], UnforcedDeviations);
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

            Remove(lowest);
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

            Remove(blocking);
        }

        return false;
    }

    [MethodImpl(Hot)]
    private void Move()
    {
        int cones = set.Size.Cones;
        Copy(Means, UnforcedMeans, rows);
        Copy(Deviations, UnforcedDeviations, cones);
        for (int i = 0; i < count; i++)
        {
            (int r, double sign, double sigma, _) = sides[members[i]];
            AddScaled(Means, Means, -sign * lambda[i], MeanYield + (r * rows), rows);
            AddScaled(Deviations, Deviations, -sigma * lambda[i], DeviationYield + (r * cones), r < cones ? cones : 0);
        }
    }

    /// <summary>Sign · mean + Sigma · deviation ≤ Limit</summary>
    private readonly record struct Side(int Row, double Sign, double Sigma, double Limit);
}
