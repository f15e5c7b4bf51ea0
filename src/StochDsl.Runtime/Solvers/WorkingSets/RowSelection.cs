using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.WorkingSets;

/// <summary>Chooses the rows of the working set, and tests a plan on those outside it.</summary>
internal sealed class RowSelection(Arena arena, CondensedProblem problem, WorkingSet set)
{
    /// <summary>The unit is no smaller than this share of a tight row's margin, or its cone would lose too many digits.</summary>
    private const double MarginShare = 1e-2;

    /// <summary>A row with less room than this many units joins the set, since a second solve costs more than a spare row.</summary>
    private const double NearAtStart = 0.3, NearLater = 0.1;

    /// <summary>So few rows are all taken.</summary>
    private const int FewRows = 12;

    private readonly Instance instance = problem.Instance;
    private readonly BoundRow[] rows = [.. problem.Instance.Layout.Rows];
    private readonly int[] earlier = Earlier(problem.Instance.Layout.Rows);
    private readonly bool[] chosen = new bool[problem.Instance.Layout.Rows.Length], warm = new bool[problem.Instance.Layout.Rows.Length];
    private readonly double[] excess = new double[problem.Instance.Layout.Rows.Length];
    private readonly Vec tail = arena.Vector(set.Most.Terms);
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
        double demanded = 0, farthest = 0, narrowest = double.PositiveInfinity;
        for (int r = 0; r < rows.Length; r++)
        {
            BoundValues bound = problem.Limits[r];
            double margin = problem.Sigmas[r] * problem.Base.Stds[r], norm = problem.Response.Norms[r];
            excess[r] = problem.Response.LeftOut[r] ? double.NegativeInfinity : Excess(bound, problem.Base.Means[r], margin) / norm;
            if (excess[r] != double.NegativeInfinity)
            {
                // A soft row moves the plan no further than its price pays for.
                double move = rows[r].Info.Soft ? Math.Min(excess[r], bound.Price * norm) : excess[r];
                demanded = Math.Max(demanded, Math.Max(move, (MarginShare * margin / norm) - Math.Abs(excess[r])));
                farthest = Max(farthest, Math.Abs(excess[r]));
                bool actuator = rows[r].LimitsActuator && bound.Upper > bound.Lower;
                narrowest = actuator ? Math.Min(narrowest, (bound.Upper - bound.Lower) / norm) : narrowest;
            }
        }

        Units units = Units.Of(demanded, farthest, problem.Response.HasFreePlan ? 0 : LargestGradient(), problem.Response.LargestHessianEntry).WithRange(narrowest);
        for (int r = 0; r < rows.Length; r++)
        {
            // Without a free plan the cost may let a mode run away. A bound's last rows, as many as there are states, pin all that it sees.
            bool likely = problem.Response.HasFreePlan
                ? excess[r] > -NearAtStart * units.Length
                : excess[r] > 0 || rows[r].Info.LastStep - rows[r].Step <= instance.Layout.States;
            bool wanted = likely || rows.Length <= FewRows || (widen ? chosen[r] : isWarm && warm[r]);
            chosen[r] = wanted && excess[r] != double.NegativeInfinity;
        }

        NoteCompleteness();
        return units;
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
    public bool Widen(Vec x, Units units, double tolerance)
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

            NoteCompleteness();
        }

        return broken;
    }

    [MethodImpl(Hot)]
    public bool BreaksHardBound(Vec x, Units units)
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
    public void Remember(Vec s, Vec z)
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

    private static int[] Earlier(ImmutableArray<BoundRow> rows)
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
    private void NoteCompleteness()
    {
        IsComplete = true;
        for (int r = 0; r < rows.Length; r++)
        {
            IsComplete &= chosen[r] || excess[r] == double.NegativeInfinity;
        }
    }

    private double LargestGradient()
    {
        double largest = MaxAbs(problem.Base.TermPart.Entries, instance.Layout.Variables * problem.Base.TermPart.Columns);
        for (int i = 0; i < instance.Layout.Variables; i++)
        {
            largest = Math.Max(largest, Math.Abs(problem.Base.MeanPart(i)));
        }

        return largest;
    }

    /// <summary>By how many units the plan at x breaks a row g: its mean moves by g'v, and its tail by g'V.</summary>
    [MethodImpl(Hot)]
    private double ExcessAt(int r, Vec x, Units units)
    {
        Response response = problem.Response;
        int first = Math.Max(response.FirstVariables[r] - set.Skipped, 0), count = set.VariableCount - first;
        Vec g = response.G[r].From(set.Skipped);
        double scale = response.Norms[r] * units.Length, variance = problem.Base.Stds[r] * problem.Base.Stds[r];
        double mean = problem.Base.Means[r] + (scale * Dot(g.From(first).AsSpan(count), x.From(first).AsSpan(count)));
        if (problem.Sigmas[r] > 0 && count > 0 && set.TermsOfVariable[first] > 0)
        {
            int moved = Pad(set.TermsOfVariable[first]);
            Vec baseTail = problem.Base.Tails[r], rest = baseTail.From(moved);
            MatVec.MultiplyTransposed(tail, default, set.Size.TermsOf(x), g, first, set.VariableCount, 0, moved);
            AddScaled(tail, baseTail, scale, tail, moved);
            variance = Dot(tail, tail, moved) + Dot(rest, rest, rows[r].Terms - moved);
        }

        return Excess(problem.Limits[r], mean, problem.Sigmas[r] * Math.Sqrt(variance)) / scale;
    }
}
