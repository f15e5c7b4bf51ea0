using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.WorkingSets;

/// <summary>Chooses the rows of the working set, and tests a plan on those outside it.</summary>
internal sealed class RowSelection(Arena arena, CondensedProblem problem, WorkingSet set, Units units)
{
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

    /// <summary>Chooses the rows that the base plan breaks or nearly does.</summary>
    /// <param name="widen">Keeps the rows of the last solve, which was from the same origin.</param>
    [MethodImpl(Hot)]
    public void Begin(bool widen)
    {
        ReadOnlySpan<double> above = problem.Rooms.Above, below = problem.Rooms.Below;
        for (int r = 0; r < rows.Length; r++)
        {
            excess[r] = -Min(above[r], below[r]) / units.Lengths[instance.Parts.OfRows[r]];

            // Without a free plan the cost may let a mode run away. A bound's last rows, as many as there are states, pin all that it sees.
            bool likely = problem.Response.HasFreePlan
                ? excess[r] > -NearAtStart
                : excess[r] > 0 || rows[r].Info.LastStep - rows[r].Step <= instance.Layout.States;
            bool wanted = likely || rows.Length <= FewRows || (widen ? chosen[r] : isWarm && warm[r]);
            chosen[r] = wanted && excess[r] != double.NegativeInfinity;
        }

        NoteCompleteness();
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
    public bool Widen(Vec x, double tolerance)
    {
        bool broken = false;
        for (int r = 0; r < rows.Length && !IsComplete; r++)
        {
            if (!chosen[r] && excess[r] != double.NegativeInfinity)
            {
                excess[r] = ExcessAt(r, x);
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

    /// <summary>What the plan at x pays for the priced rows of the working set that it breaks.</summary>
    [MethodImpl(Hot)]
    public double PricePaid(Vec x)
    {
        double sum = 0;
        for (int place = 0; place < set.EndRow; place++)
        {
            if (set.Source(place) is >= 0 and int r && problem.Rooms.Limits[r] is { IsPriced: true } limit)
            {
                (double mean, double margin) = ValueAt(r, x);
                sum += limit.Price * limit.Breach(mean, margin);
            }
        }

        return sum;
    }

    /// <summary>Starts a new guess for the next solve.</summary>
    [MethodImpl(Inline)]
    public void BeginGuess()
    {
        isWarm = true;
        warm.AsSpan().Clear();
    }

    /// <summary>Adds an active row to it, and the same one step earlier.</summary>
    [MethodImpl(Inline)]
    public void Guess(int row) => warm[row] = warm[earlier[row]] = true;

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
    private void NoteCompleteness()
    {
        IsComplete = true;
        for (int r = 0; r < rows.Length; r++)
        {
            IsComplete &= chosen[r] || excess[r] == double.NegativeInfinity;
        }
    }

    /// <summary>By how many units the plan at x breaks a row.</summary>
    [MethodImpl(Inline)]
    private double ExcessAt(int r, Vec x)
    {
        ref readonly RowLimit limit = ref problem.Rooms.Limits[r];
        (double mean, double margin) = ValueAt(r, x);
        return (Math.Max(mean - limit.Upper, limit.Lower - mean) + margin) / set.UnitOf(r);
    }

    /// <summary>A row g under the plan at x: its mean moves by g'v, and its tail by g'V.</summary>
    [MethodImpl(Hot)]
    private (double Mean, double Margin) ValueAt(int r, Vec x)
    {
        double sigma = problem.Rooms.Limits[r].Sigma;
        Response response = problem.Response;
        int first = Math.Max(response.FirstVariables[r] - set.Skipped, 0), count = set.VariableCount - first;
        Vec g = response.G[r].From(set.Skipped);
        double scale = set.UnitOf(r), variance = problem.Base.Stds[r] * problem.Base.Stds[r];
        double mean = problem.Base.Means[r] + (scale * Dot(g.From(first).AsSpan(count), x.From(first).AsSpan(count)));
        if (sigma > 0 && count > 0 && set.TermsOfVariable[first] > 0)
        {
            int moved = Pad(set.TermsOfVariable[first]);
            Vec baseTail = problem.Base.Tails[r], rest = baseTail.From(moved);
            MatVec.MultiplyTransposed(tail, default, set.Size.TermsOf(x), g, first, set.VariableCount, 0, moved);
            AddScaled(tail, baseTail, scale, tail, moved);
            variance = Dot(tail, tail, moved) + Dot(rest, rest, rows[r].Terms - moved) + problem.Start.HiddenVariances[r];
        }

        return (mean, sigma * Math.Sqrt(variance));
    }
}
