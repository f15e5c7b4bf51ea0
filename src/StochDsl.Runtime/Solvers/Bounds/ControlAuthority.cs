using System.Collections.Immutable;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Bounds;

/// <summary>What the inputs can do for a row.</summary>
internal enum Authority
{
    /// <summary>Enough to answer a disturbance with a small part of their range. The row is enforced.</summary>
    Firm,

    /// <summary>
    /// Probably something, and in the right direction. The row may stop a plan from getting worse, but cannot demand a correction.
    /// </summary>
    Weak,

    /// <summary>Nothing that the recording can tell from zero, or the opposite of what follows later.</summary>
    None,
}

/// <summary>
/// Finds the early steps of each bound at which the inputs have too little effect to answer a disturbance.
/// Enforcing those would throw the actuators from end to end for a fraction of one noise sample.
/// </summary>
internal sealed class ControlAuthority
{
    /// <summary>
    /// Authority is firm where the inputs' range is worth so many disturbances of one step. A learned model's own error asks for more.
    /// </summary>
    private const double DisturbancesIfDeclared = 20, DisturbancesIfLearned = 40;

    /// <summary>Or where it is this share of the best that the horizon offers.</summary>
    private const double ShareOfBest = 0.5;

    /// <summary>An input without limits is held back by its cost alone, so its effect for a given cost is compared with the best.</summary>
    private const double ShareOfCheapest = 0.25;

    private readonly CondensedProblem problem;
    private readonly Layout layout;
    private readonly RowResponses responses;
    private readonly Authority[] ofRows;
    private readonly int[] firstFirm;

    /// <summary>The bounds on outputs of a problem with randomness. All others are firm wherever an input reaches them.</summary>
    private readonly int[] graded;

    /// <summary>The inputs' ranges that the grades were given for.</summary>
    private readonly double[] ranges;

    public ControlAuthority(CondensedProblem problem)
    {
        this.problem = problem;
        layout = problem.Instance.Layout;
        responses = new RowResponses(problem);
        ofRows = new Authority[layout.Rows.Length];
        firstFirm = new int[layout.Structure.Bounds.Count];
        ranges = new double[layout.Inputs];
        graded = [.. Enumerable.Range(0, firstFirm.Length).Where(MayBeWeak)];
    }

    public ReadOnlySpan<Authority> OfRows => ofRows;

    /// <summary>For each bound, the first row that is enforced, or -1 where no input reaches it.</summary>
    public ReadOnlySpan<int> FirstFirm => firstFirm;

    /// <summary>The last step that has a weak row, or -1.</summary>
    public int LastWeakStep { get; private set; } = -1;

    public bool AllFirm { get; private set; } = true;

    /// <summary>Whether a closed loop eases the row before a bound's first firm one.</summary>
    public bool HasEasedRows(int bound)
    {
        int place = layout.RowsOf[bound].IndexOf(firstFirm[bound]);
        return place > 0 && ofRows[layout.RowsOf[bound][place - 1]] != Authority.Firm;
    }

    /// <summary>How each term of the first step's disturbance shows in a row.</summary>
    public ReadOnlySpan<double> FirstDisturbance(int row) => problem.Base.Tails[row].AsSpan(layout.TermsAtStep[1])[layout.InitialTerms..];

    /// <summary>Follows a change of the condensed problem.</summary>
    public void Update(Change change)
    {
        if (change <= Change.Offsets && Same(problem.Instance.Ranges, ranges))
        {
            return;
        }

        if (change == Change.Matrices && graded.Length > 0)
        {
            responses.Update(graded);
        }

        problem.Instance.Ranges.CopyTo(ranges);
        Array.Clear(ofRows);
        LastWeakStep = -1;
        AllFirm = true;
        for (int bound = 0; bound < firstFirm.Length; bound++)
        {
            firstFirm[bound] = FirstReached(bound);
        }

        foreach (int bound in graded)
        {
            Grade(bound);
        }
    }

    private bool MayBeWeak(int bound) =>
        layout.Terms > 0 && !layout.IsOfCost(bound) && layout.RowsOf[bound] is [int first, ..]
            && layout.Rows[first].Firmness == Firmness.Output;

    private int FirstReached(int bound)
    {
        foreach (int r in layout.RowsOf[bound])
        {
            if (!problem.Response.LeftOut[r])
            {
                return r;
            }
        }

        return -1;
    }

    private void Grade(int bound)
    {
        ImmutableArray<int> rows = layout.RowsOf[bound];
        Effect best = default;
        bool isRandom = false;
        foreach (int r in rows)
        {
            Effect effect = EffectOn(r);
            best = new Effect(Math.Max(best.Span, effect.Span), best.IsUnlimited || effect.IsUnlimited);
            isRandom = isRandom || NoiseOf(r) > 0;
        }

        if (!isRandom || best == default)
        {
            return;
        }

        firstFirm[bound] = -1;
        foreach (int r in rows)
        {
            if (problem.Response.LeftOut[r])
            {
                continue;
            }

            if (r == rows[^1] || IsFirm(r, best))
            {
                firstFirm[bound] = r;
                return;
            }

            AllFirm = false;
            ofRows[r] = responses.IsLikelyMoved(r) ? Authority.Weak : Authority.None;
            if (ofRows[r] == Authority.Weak)
            {
                LastWeakStep = Math.Max(LastWeakStep, layout.Rows[r].Step);
            }
        }
    }

    private bool IsFirm(int r, Effect best)
    {
        Effect effect = EffectOn(r);
        double noise = NoiseOf(r);
        double enough = problem.Instance.Model is null ? DisturbancesIfDeclared : DisturbancesIfLearned;
        bool outweighsNoise = effect.Span >= enough * noise;
        bool isNearBest = !best.IsUnlimited && effect.Span >= ShareOfBest * best.Span;
        bool isCheap = problem.Response.Norms[r] >= ShareOfCheapest * problem.Response.BoundScales[layout.Rows[r].Bound];
        return (effect.Span > 0 && (outweighsNoise || isNearBest)) || (effect.IsUnlimited && (noise == 0 || isCheap));
    }

    /// <summary>
    /// How far one step's news moves a row. Where a sensor has none at the next step, all that is hidden may come out at once.
    /// </summary>
    private double NoiseOf(int row)
    {
        double hidden = problem.Start.Prediction is { SkipsReadings: true } ? problem.Start.HiddenVariances[row] : 0;
        return Math.Sqrt(Dot(FirstDisturbance(row), FirstDisturbance(row)) + hidden);
    }

    private Effect EffectOn(int row)
    {
        double span = 0;
        bool isUnlimited = false;
        for (int input = 0; input < layout.Actuators; input++)
        {
            if (double.IsFinite(ranges[input]))
            {
                span += responses.Sure(row, input) * ranges[input];
            }
            else
            {
                isUnlimited |= responses.Sure(row, input) > 0;
            }
        }

        return new Effect(span, isUnlimited);
    }

    /// <param name="Span">How far the inputs that have limits surely move a row over their ranges.</param>
    /// <param name="IsUnlimited">Whether an input without limits moves it too.</param>
    private readonly record struct Effect(double Span, bool IsUnlimited);
}
