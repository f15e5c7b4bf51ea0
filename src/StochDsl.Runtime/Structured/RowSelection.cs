using System.Runtime.CompilerServices;
using StochDsl.Runtime.Condensing;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.InteriorPoint;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Structured;

/// <summary>Chooses the rows of the working set, and tests a plan on those outside it.</summary>
internal sealed unsafe class RowSelection(Arena arena, Instance instance, CondensedProblem problem, WorkingSet set)
{
    /// <summary>The unit is no smaller than this share of a tight row's margin, or its cone would lose too many digits.</summary>
    private const double MarginShare = 1e-2;

    /// <summary>A row with less room than this many units joins the set, since a second solve costs more than a spare row.</summary>
    private const double NearAtStart = 0.3, NearLater = 0.1;

    /// <summary>So few rows are all taken.</summary>
    private const int FewRows = 12;

    private readonly BoundRow[] rows = instance.Layout.Rows;
    private readonly int[] earlier = Earlier(instance.Layout.Rows);
    private readonly bool[] chosen = new bool[instance.Layout.Rows.Length], warm = new bool[instance.Layout.Rows.Length];
    private readonly double[] excess = new double[instance.Layout.Rows.Length];
    private readonly double* tail = arena.Doubles(set.Most.Stride);
    private bool isWarm;

    public ReadOnlySpan<bool> Chosen => chosen;

    /// <summary>Whether no row that could be broken is outside.</summary>
    public bool IsComplete { get; private set; }

    [MethodImpl(Inline)]
    public void Forget() => isWarm = false;

    /// <summary>Chooses the rows that the base plan breaks or nearly does, and finds the units from them.</summary>
    /// <param name="widen">Keeps the rows of the last solve, which was from the same origin.</param>
    [MethodImpl(Hot)]
    public Units Begin(bool widen)
    {
        double length = 0, farthest = 0, narrowest = double.PositiveInfinity;
        for (int r = 0; r < rows.Length; r++)
        {
            BoundValues bound = instance.Values.Of(rows[r]);
            double margin = instance.Deviations[r] * problem.Base.Std[r], norm = problem.Response.Norms[r];
            excess[r] = instance.LeftOut[r] ? double.NegativeInfinity : Excess(bound, problem.Base.Means[r], margin) / norm;
            if (excess[r] != double.NegativeInfinity)
            {
                // A soft row moves the plan no further than its price pays for.
                double pull = rows[r].Info.Soft ? Math.Min(excess[r], bound.Price * norm) : excess[r];
                length = Math.Max(length, Math.Max(pull, (MarginShare * margin / norm) - Math.Abs(excess[r])));
                farthest = Max(farthest, Math.Abs(excess[r]));
                bool actuator = rows[r].LimitsActuator && bound.Upper > bound.Lower;
                narrowest = actuator ? Math.Min(narrowest, (bound.Upper - bound.Lower) / norm) : narrowest;
            }
        }

        double slope = problem.Response.HasFreePlan ? 0 : LargestSlope();
        length = Math.Max(length, farthest > 0 ? Math.Min(slope, farthest) : slope);
        length = length == 0 ? (farthest > 0 ? farthest : 1) : length;
        for (int r = 0; r < rows.Length; r++)
        {
            // Without a free plan the cost may let a mode run away. A bound's last rows, as many as there are states, pin all that it sees.
            bool likely = problem.Response.HasFreePlan
                ? excess[r] > -NearAtStart * length
                : excess[r] > 0 || rows[r].Info.LastStep - rows[r].Step <= instance.Layout.States;
            bool wanted = likely || rows.Length <= FewRows || (widen ? chosen[r] : isWarm && warm[r]);
            chosen[r] = wanted && excess[r] != double.NegativeInfinity;
        }

        CountOutside();
        return new Units(length, Units.CostOf(length, problem.Response.Curvature, slope), narrowest / length);
    }

    [MethodImpl(Hot)]
    public void ChooseAll()
    {
        for (int r = 0; r < rows.Length; r++)
        {
            chosen[r] = excess[r] != double.NegativeInfinity;
        }

        IsComplete = true;
    }

    /// <summary>If the plan breaks rows outside, adds them and those that it nearly breaks.</summary>
    [MethodImpl(Hot)]
    public bool Widen(double* x, Units units, double tolerance)
    {
        bool broken = false;
        for (int r = 0; r < rows.Length && !IsComplete; r++)
        {
            if (!chosen[r] && excess[r] != double.NegativeInfinity)
            {
                excess[r] = ExcessAt(r, x, units);
                broken |= !(excess[r] <= tolerance);
            }
        }

        if (broken)
        {
            for (int r = 0; r < rows.Length; r++)
            {
                chosen[r] |= !(excess[r] <= -NearLater);
            }

            CountOutside();
        }

        return broken;
    }

    [MethodImpl(Hot)]
    public bool BreaksHardBound(double* x, Units units)
    {
        for (int r = 0; r < rows.Length; r++)
        {
            if (chosen[r] && !rows[r].Info.Soft && !(ExcessAt(r, x, units) <= 10 * units.Tolerance))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Keeps the active rows, and the same one step earlier, as a guess for the next solve.</summary>
    [MethodImpl(Hot)]
    public void Remember(double* s, double* z)
    {
        isWarm = true;
        warm.AsSpan().Clear();
        for (int place = 0; place < set.EndRow; place++)
        {
            for (int side = set.FirstSides[place]; side < set.FirstSides[place + 1]; side++)
            {
                if (z[side] > s[side])
                {
                    warm[set.Source(place)] = warm[earlier[set.Source(place)]] = true;
                }
            }
        }
    }

    private static int[] Earlier(BoundRow[] rows)
    {
        Dictionary<int, int> last = [];
        int[] earlier = new int[rows.Length];
        for (int r = 0; r < rows.Length; r++)
        {
            earlier[r] = last.GetValueOrDefault(rows[r].Bound, r);
            last[rows[r].Bound] = r;
        }

        return earlier;
    }

    [MethodImpl(Inline)]
    private static double Excess(in BoundValues bound, double mean, double margin) => Math.Max(mean - bound.Upper, bound.Lower - mean) + margin;

    [MethodImpl(Inline)]
    private void CountOutside()
    {
        IsComplete = true;
        for (int r = 0; r < rows.Length; r++)
        {
            IsComplete &= chosen[r] || excess[r] == double.NegativeInfinity;
        }
    }

    private double LargestSlope()
    {
        double slope = MaxAbs(problem.Base.TermPart, instance.Layout.Variables * problem.Base.Stride);
        for (int i = 0; i < instance.Layout.Variables; i++)
        {
            slope = Math.Max(slope, Math.Abs(Dot(instance.Origin, problem.Base.MeanPart[i])));
        }

        return slope;
    }

    /// <summary>By how many units the plan at x breaks a row.</summary>
    [MethodImpl(Hot)]
    private double ExcessAt(int r, double* x, Units units)
    {
        Response response = problem.Response;
        int from = Math.Max(response.From[r] - set.Skipped, 0), count = set.VariableCount - from;
        double* h = response.Rows + ((long)r * response.Stride) + set.Skipped + from;
        double scale = response.Norms[r] * units.Length, variance = problem.Base.Std[r] * problem.Base.Std[r];
        double mean = problem.Base.Means[r] + (scale * Dot(new ReadOnlySpan<double>(h, count), new ReadOnlySpan<double>(x + from, count)));
        if (instance.Deviations[r] > 0 && set.Widths[from] > 0)
        {
            int width = Pad(set.Widths[from]), stride = set.Size.Stride;
            double* constant = problem.Base.Tails + ((long)r * problem.Base.Stride);
            Rows.Combine(tail, null, width, h, x + set.Size.FirstTerm + (from * stride), stride, count);
            AddScaled(tail, constant, scale, tail, width);
            variance = Dot(tail, tail, width) + Dot(constant + width, constant + width, rows[r].Terms - width);
        }

        return Excess(instance.Values.Of(rows[r]), mean, instance.Deviations[r] * Math.Sqrt(variance)) / scale;
    }
}
