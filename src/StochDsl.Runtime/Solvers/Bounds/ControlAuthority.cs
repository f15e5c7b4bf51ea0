using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Bounds;

/// <summary>What the inputs can do for a row.</summary>
internal enum Authority
{
    /// <summary>Enough to answer a disturbance with a small part of their range.</summary>
    Firm,

    /// <summary>Probably something, and in the right direction, but too little to answer noise with.</summary>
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
    private readonly Authority[] ofRows;
    private readonly Effect[] effects;
    private readonly int[] firstFirm;

    private readonly double[] jumps;

    /// <summary>The inputs' ranges that the grades were given for.</summary>
    private readonly double[] ranges;

    public ControlAuthority(CondensedProblem problem)
    {
        this.problem = problem;
        layout = problem.Instance.Layout;
        ofRows = new Authority[layout.Rows.Length];
        effects = new Effect[layout.Rows.Length];
        firstFirm = new int[layout.Structure.Bounds.Count];
        ranges = new double[layout.Inputs];
        jumps = new double[firstFirm.Length];
        Graded = layout.Terms > 0 || layout.Structure.Data is not null ? layout.OutputBounds.RemoveAll(layout.IsOnTotal) : [];
        Responses = new BoundResponses(problem, Graded);
    }

    /// <summary>
    /// The bounds on outputs, unless the model is declared and nothing is random. All others are firm wherever an input reaches them.
    /// </summary>
    public ImmutableArray<int> Graded { get; }

    public BoundResponses Responses { get; }

    public ReadOnlySpan<Authority> OfRows => ofRows;

    /// <summary>For each bound, its first firm row, or -1 where no input reaches it.</summary>
    public ReadOnlySpan<int> FirstFirm => firstFirm;

    /// <summary>Whether the row before a bound's first firm one is not firm.</summary>
    public bool HasEasedRows(int bound)
    {
        int place = layout.RowsOf[bound].IndexOf(firstFirm[bound]);
        return place > 0 && ofRows[layout.RowsOf[bound][place - 1]] != Authority.Firm;
    }

    /// <summary>
    /// The standard deviation that a closed loop leaves a bound with, and that its margin is counted in.
    /// Until the first firm step, no input answers the disturbances.
    /// </summary>
    public double DeviationOf(int bound)
    {
        int row = firstFirm[bound] >= 0 ? firstFirm[bound] : layout.RowsOf[bound][0];
        double unanswered = HasEasedRows(bound) ? Responses.Spreads(bound)[layout.Rows[row].Step] : 0;
        return Math.Max(problem.Base.Stds[row], unanswered);
    }

    /// <summary>How far the inputs surely move a graded row over their ranges. It is infinite if one without limits moves it.</summary>
    public double SpanOf(int row) => effects[row].IsUnlimited ? double.PositiveInfinity : effects[row].Span;

    /// <summary>The most that switching for one step moves a bound. A plan comes no nearer to a limit than such jumps allow.</summary>
    public double JumpOf(int bound) => jumps[bound];

    /// <summary>A fixed margin is a promise for each step, so only an adaptive one counts on the jumps.</summary>
    [MethodImpl(Inline)]
    public MarginScale ScaleOf(int bound)
    {
        bool countsOnJumps = jumps[bound] > 0 && layout.Structure.Bounds[bound].Margin == Margin.Adaptive && firstFirm[bound] >= 0;
        return countsOnJumps
            ? MarginScale.OfJumps(DeviationOf(bound), jumps[bound], problem.Instance.Sigmas[firstFirm[bound]])
            : new MarginScale(DeviationOf(bound));
    }

    /// <summary>Whether all that the inputs can do for a graded row would show beside one step's noise.</summary>
    public bool CanHelp(int row) => ofRows[row] == Authority.Firm || effects[row].Span > effects[row].Noise;

    /// <summary>How each term of the first step's disturbance shows in a row.</summary>
    public ReadOnlySpan<double> FirstDisturbance(int row) => problem.Base.Tails[row].AsSpan(layout.TermsAtStep[1])[layout.InitialTerms..];

    /// <summary>Follows a change of the condensed problem.</summary>
    public void Update(Change change)
    {
        if (change <= Change.Offsets && Same(problem.Instance.Ranges, ranges))
        {
            return;
        }

        if (change == Change.Matrices && !Graded.IsEmpty)
        {
            Responses.FindResponses(Graded);
        }

        if (change >= Change.Randomness && !Graded.IsEmpty)
        {
            Responses.FindSpreads(Graded);
        }

        problem.Instance.Ranges.CopyTo(ranges);
        Array.Clear(ofRows);
        for (int bound = 0; bound < firstFirm.Length; bound++)
        {
            firstFirm[bound] = FirstReached(bound);
        }

        foreach (int bound in Graded)
        {
            Grade(bound);
            jumps[bound] = layout.Switches.Exist ? FindJump(bound) : 0;
        }
    }

    private double FindJump(int bound)
    {
        double jump = 0;
        for (int input = 0; input < layout.Actuators; input++)
        {
            double size = JumpOfInput(input);
            for (int step = 0; step <= layout.Horizon && size > 0; step++)
            {
                double before = step > 0 ? Responses.Whole(bound, step - 1)[input] : 0;
                jump = Max(size * Math.Abs(Responses.Whole(bound, step)[input] - before), jump);
            }
        }

        return jump;
    }

    private double JumpOfInput(int input)
    {
        if (layout.Switches.IsWhole(input))
        {
            return 1;
        }

        return layout.Switches.IsTied(input) && double.IsFinite(ranges[input]) ? ranges[input] : 0;
    }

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
        foreach (int r in rows)
        {
            Effect effect = effects[r] = EffectOn(r);
            best = new Effect(Max(best.Span, effect.Span), best.IsUnlimited || effect.IsUnlimited, Max(best.Noise, effect.Noise));
        }

        if (best.Noise == 0 || best is { Span: 0, IsUnlimited: false })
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

            ofRows[r] = Responses.IsLikelyMoved(bound, layout.Rows[r].Step) ? Authority.Weak : Authority.None;
        }
    }

    private bool IsFirm(int r, Effect best)
    {
        Effect effect = effects[r];
        double enough = problem.Instance.Model is null ? DisturbancesIfDeclared : DisturbancesIfLearned;
        bool outweighsNoise = effect.Span >= enough * effect.Noise;
        bool isNearBest = !best.IsUnlimited && effect.Span >= ShareOfBest * best.Span;
        bool isCheap = problem.Response.Norms[r] >= ShareOfCheapest * problem.Response.BoundScales[layout.Rows[r].Bound];
        return (effect.Span > 0 && (outweighsNoise || isNearBest)) || (effect.IsUnlimited && (effect.Noise == 0 || isCheap));
    }

    /// <summary>Where a sensor has no reading at the next step, all that is hidden may come out at once.</summary>
    private double NoiseOf(int row)
    {
        double hidden = problem.Start.Prediction is { SkipsReadings: true } ? problem.Start.HiddenVariances[row] : 0;
        ReadOnlySpan<double> news = FirstDisturbance(row);
        return Math.Sqrt(Dot(news, news) + hidden);
    }

    private Effect EffectOn(int r)
    {
        ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
        ReadOnlySpan<double> sure = problem.Response.LeftOut[r] ? [] : Responses.Sure(row.Bound, row.Step);
        double span = 0;
        bool isUnlimited = false;
        for (int input = 0; input < sure.Length; input++)
        {
            if (double.IsFinite(ranges[input]))
            {
                span += Math.Abs(sure[input]) * ranges[input];
            }
            else
            {
                isUnlimited |= sure[input] != 0;
            }
        }

        return new Effect(span, isUnlimited, NoiseOf(r));
    }

    /// <param name="Span">How far the inputs that have limits surely move a row over their ranges.</param>
    /// <param name="IsUnlimited">Whether an input without limits moves it too.</param>
    /// <param name="Noise">How far one step's news moves it.</param>
    private readonly record struct Effect(double Span, bool IsUnlimited, double Noise);
}
