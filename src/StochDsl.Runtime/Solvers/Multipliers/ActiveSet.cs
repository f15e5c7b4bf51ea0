using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Multipliers;

/// <summary>Sign · mean + Sigma · std ≤ Limit, for the mean and the standard deviation of one row.</summary>
internal readonly record struct Side(int Row, double Sign, double Sigma, double Limit);

/// <summary>
/// Finds the multipliers λ ≥ 0 of the sides when means and standard deviations both fall linearly with them:
/// <code>
/// means = m0 - Sm μ,   stds = s0 - Ss ν,   with μ = Σ sign λ and ν = Σ σ λ over each row's sides,
/// every side is kept, and λ = 0 for a side with room.
/// </code>
/// It is Goldfarb and Idnani's dual method: the most broken side joins, and a side whose multiplier would turn negative leaves.
/// A cone that can reach its apex has one more side, which keeps its standard deviation from falling below zero.
/// </summary>
internal sealed class ActiveSet(Arena arena, int mostRows)
{
    /// <summary>A side whose pivot is below this share of its diagonal entry depends on the active sides.</summary>
    private const double Dependent = 1e-11;

    /// <summary>The limits' sides, and from <see cref="FirstApex"/> on one for each row's apex.</summary>
    private readonly Side[] sides = new Side[3 * mostRows];
    private readonly bool[] hasApex = new bool[mostRows];

    /// <summary>The active sides. <see cref="lambda"/> holds their multipliers.</summary>
    private readonly int[] active = new int[2 * mostRows];
    private readonly Vec lambda = arena.Vector(2 * mostRows), column = arena.Vector(2 * mostRows), scratch = arena.Vector(2 * mostRows);
    private readonly Vec meanSensitivity = arena.Vector((long)mostRows * mostRows), stdSensitivity = arena.Vector((long)mostRows * mostRows);

    // The inverse of the active sides' sensitivity is M' diag(d) M, which grows by a row with each side.
    private readonly Vec inverseFactor = arena.Vector(4L * mostRows * mostRows), d = arena.Vector(2 * mostRows);
    private int activeCount, sideCount, rows, cones;

    /// <summary>Sm, rows by rows.</summary>
    public Mat MeanSensitivity => meanSensitivity.AsMatrix(rows, rows);

    /// <summary>Ss, cones by cones.</summary>
    public Mat StdSensitivity => stdSensitivity.AsMatrix(cones, cones);

    /// <summary>m0.</summary>
    public Vec UnboundedMeans { get; } = arena.Vector(mostRows);

    /// <summary>s0.</summary>
    public Vec UnboundedStds { get; } = arena.Vector(mostRows);

    public Vec Means { get; } = arena.Vector(mostRows);

    public Vec Stds { get; } = arena.Vector(mostRows);

    private int FirstApex => 2 * mostRows;

    /// <summary>No more sides can be independent than there are means and standard deviations.</summary>
    private int MostActive => rows + cones;

    private Mat M => inverseFactor.AsMatrix(MostActive, MostActive);

    /// <summary>Starts a problem without sides. Both sizes are padded, and the cones are the first rows.</summary>
    [MethodImpl(Hot)]
    public void Reset(int paddedRows, int paddedCones)
    {
        (activeCount, sideCount, rows, cones) = (0, 0, paddedRows, paddedCones);
        Clear(Means, rows);
        Clear(UnboundedMeans, rows);
        Clear(Stds, rows);
        Clear(UnboundedStds, rows);
        hasApex.AsSpan(0, rows).Clear();
    }

    [MethodImpl(Inline)]
    public void AddSide(in Side side) => sides[sideCount++] = side;

    [MethodImpl(Inline)]
    public void AddApex(int cone) => (sides[FirstApex + cone], hasApex[cone]) = (new Side(cone, 0, -1, 0), true);

    /// <summary>Writes λ for the sides in the order of their adding, and μ and ν for the rows.</summary>
    [MethodImpl(Hot)]
    public void ReadMultipliers(Vec ofSides, Vec ofMeans, Vec ofStds)
    {
        Clear(ofSides, sideCount);
        Clear(ofMeans, rows);
        Clear(ofStds, rows);
        for (int i = 0; i < activeCount; i++)
        {
            ref readonly Side side = ref sides[active[i]];
            ofMeans[side.Row] += side.Sign * lambda[i];
            ofStds[side.Row] += side.Sigma * lambda[i];
            if (active[i] < FirstApex)
            {
                ofSides[active[i]] = lambda[i];
            }
        }
    }

    /// <summary>The room that a side has left at <see cref="Means"/> and the given standard deviations.</summary>
    [MethodImpl(Inline)]
    public double Room(int side, Vec stds) => Room(sides[side], Means, stds);

    /// <summary>Starts from the sides that were active before. False if the sides contradict each other or the search drags on.</summary>
    [MethodImpl(Hot)]
    public bool Solve(double tolerance)
    {
        Resume();
        for (int changes = 0; changes <= sideCount + MostActive; changes++)
        {
            FindMeansAndStds();
            (int worst, double room) = MostBroken(tolerance);
            if (worst < 0 || active.AsSpan(0, activeCount).Contains(worst) || !Join(worst, -room))
            {
                return worst < 0;
            }
        }

        return false;
    }

    [MethodImpl(Inline)]
    private static double Room(in Side side, Vec means, Vec stds) => side.Limit - (side.Sign * means[side.Row]) - (side.Sigma * stds[side.Row]);

    /// <summary>The side and its room, or -1 where all are kept.</summary>
    [MethodImpl(Inline)]
    private (int Side, double Room) MostBroken(double tolerance)
    {
        (int worst, double least) = (-1, -tolerance);
        Vec means = Means, stds = Stds;
        ReadOnlySpan<Side> limits = sides.AsSpan(0, sideCount);
        for (int side = 0; side < limits.Length; side++)
        {
            double room = Room(limits[side], means, stds);
            (worst, least) = room < least ? (side, room) : (worst, least);
        }

        foreach (int side in active.AsSpan(0, activeCount))
        {
            // Only a cone with a multiplier can be driven through its apex.
            int r = sides[side].Row;
            (worst, least) = stds[r] < least && hasApex[r] ? (FirstApex + r, stds[r]) : (worst, least);
        }

        return (worst, least);
    }

    /// <summary>How much room one side gains for each unit of another's multiplier: sign sign Sm + σ σ Ss.</summary>
    [MethodImpl(Inline)]
    private double Sensitivity(in Side a, in Side b)
    {
        double sigmas = a.Sigma * b.Sigma, ofMean = a.Sign * b.Sign * MeanSensitivity[a.Row, b.Row];
        return sigmas == 0 ? ofMean : ofMean + (sigmas * StdSensitivity[a.Row, b.Row]);
    }

    /// <summary>result = -M' diag(d) M column. Returns the product of the column with that.</summary>
    [MethodImpl(Hot)]
    private double SolveActive(Vec result)
    {
        Mat m = M;
        double product = 0;
        for (int i = activeCount; i % Width != 0; i++)
        {
            column[i] = 0;
        }

        for (int i = 0; i < activeCount; i++)
        {
            double along = Dot(m[i], column, i + 1);
            product += along * (scratch[i] = -d[i] * along);
        }

        MatVec.MultiplyTransposed(result, default, m, scratch, 0, activeCount, 0, Pad(activeCount));
        return product;
    }

    /// <summary>Writes the next row of M for a side, which is how the active multipliers change with its own. Returns its pivot, or 0.</summary>
    [MethodImpl(Hot)]
    private double Propose(int index)
    {
        ref readonly Side side = ref sides[index];
        for (int i = 0; i < activeCount; i++)
        {
            column[i] = Sensitivity(side, sides[active[i]]);
        }

        Vec row = M[activeCount];
        Clear(row, MostActive);
        double diagonal = Sensitivity(side, side), pivot = diagonal + SolveActive(row);
        row[activeCount] = 1;
        return pivot > Dependent * diagonal ? pivot : 0;
    }

    [MethodImpl(Inline)]
    private void Append(int side, double multiplier, double pivot)
    {
        (active[activeCount], lambda[activeCount], d[activeCount]) = (side, multiplier, 1 / pivot);
        activeCount++;
    }

    /// <summary>Rotations gather the side's column of M in one row, which then drops out.</summary>
    [MethodImpl(Hot)]
    private void Remove(int place)
    {
        Mat m = M;
        Vec gathered = scratch;
        Copy(gathered, m[place], Pad(activeCount));
        double weight = d[place];
        for (int i = place + 1; i < activeCount; i++)
        {
            Vec row = m[i], target = m[i - 1];
            double entry = row[place], total = weight + (d[i] * entry * entry);
            AddScaled(row, row, -entry, gathered, i + 1);
            AddScaled(gathered, gathered, d[i] * entry / total, row, i + 1);
            Copy(target, row, place);
            Copy(target.From(place), row.From(place + 1), i - place);
            active[i - 1] = active[i];
            (lambda[i - 1], d[i - 1], weight) = (lambda[i], d[i] * weight / total, total);
        }

        activeCount--;
    }

    /// <summary>Factors the active sides under the new sensitivities, and lets go those whose multipliers come out negative.</summary>
    [MethodImpl(Hot)]
    private void Resume()
    {
        int before = activeCount;
        activeCount = 0;
        for (int i = 0; i < before; i++)
        {
            if (Propose(active[i]) is > 0 and double pivot)
            {
                Append(active[i], 0, pivot);
            }
        }

        while (activeCount > 0)
        {
            for (int i = 0; i < activeCount; i++)
            {
                column[i] = Room(sides[active[i]], UnboundedMeans, UnboundedStds);
            }

            SolveActive(lambda);
            int lowest = 0;
            for (int i = 1; i < activeCount; i++)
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

    /// <summary>Raises a side's multiplier by breach / pivot, with the active sides held at their limits. One whose multiplier reaches 0 first leaves.</summary>
    [MethodImpl(Hot)]
    private bool Join(int side, double breach)
    {
        for (double multiplier = 0; activeCount < MostActive;)
        {
            double pivot = Propose(side), length = breach / pivot;
            Vec direction = M[activeCount];
            int blocking = -1;
            for (int i = 0; i < activeCount; i++)
            {
                (blocking, length) = lambda[i] < -direction[i] * length ? (i, -lambda[i] / direction[i]) : (blocking, length);
            }

            if (!double.IsFinite(length))
            {
                break;
            }

            for (int i = 0; i < activeCount; i++)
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

    /// <summary>means = m0 - Sm μ and stds = s0 - Ss ν.</summary>
    [MethodImpl(Hot)]
    private void FindMeansAndStds()
    {
        Copy(Means, UnboundedMeans, rows);
        Copy(Stds, UnboundedStds, cones);
        for (int i = 0; i < activeCount; i++)
        {
            (int r, double sign, double sigma, _) = sides[active[i]];
            AddScaled(Means, Means, -sign * lambda[i], MeanSensitivity[r], rows);
            if (r < cones)
            {
                AddScaled(Stds, Stds, -sigma * lambda[i], StdSensitivity[r], cones);
            }
        }
    }
}
