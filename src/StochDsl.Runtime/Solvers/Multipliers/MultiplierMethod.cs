using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.InteriorPoint;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.WorkingSets;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Multipliers;

/// <summary>
/// Newton's method on the multipliers λ of the sides alone. Given λ, the Lagrangian falls apart into a problem for the mean and
/// one for the terms. The means are linear in λ and the standard deviations nearly so, so a few rounds on their tangents are enough.
/// Without cones one round is, and it is a dual active-set method. It may fail, and its result counts only if it passes the tolerances.
/// </summary>
internal sealed class MultiplierMethod
{
    /// <summary>An active set changes a side at a time, so beyond this many rows the interior-point method is the faster.</summary>
    public const int MostRows = 1536;

    private const int MostRounds = 12;

    /// <summary>A lighter proximal term would throw the first correction so far that its rounding hides the limits.</summary>
    private const double LeastRho = 1e-11;

    private readonly WorkingSet set;
    private readonly Iterate point;
    private readonly Units units;
    private readonly ActiveSet active;
    private readonly SideMultipliers multipliers;
    private readonly MeanSubproblem mean;
    private readonly TermSubproblem terms;

    /// <summary>ν.</summary>
    private readonly Vec stdMultipliers;

    /// <summary>Whether the active sides' factors belong to other sensitivities.</summary>
    private bool isStale;

    private double rho;

    public MultiplierMethod(Arena arena, WorkingSet set, TermProducts products, TermFactors factors, Iterate point, Units units)
    {
        (this.set, this.point, this.units) = (set, point, units);
        int rows = Math.Min(set.Most.Rows, MostRows + Width);
        (mean, terms) = (new MeanSubproblem(arena, set, rows), new TermSubproblem(arena, set, products, factors, rows));
        active = new ActiveSet(arena, rows, mean, set.Rooms, set.Prices, set.Sigmas);
        (multipliers, stdMultipliers) = (active.Multipliers, arena.Vector(rows));
    }

    /// <summary>Whether the last run ended on sides that seem to contradict each other.</summary>
    public bool MetContradiction { get; private set; }

    /// <summary>Drops the guess of the active sides and of the cones' weights.</summary>
    [MethodImpl(Inline)]
    public void Forget()
    {
        active.Forget();
        terms.Forget();
    }

    /// <summary>Whether a row's sides hold the plan back, after a run.</summary>
    public bool IsActive(int place) => multipliers[place] + multipliers[set.Size.Rows + place] > 0;

    /// <summary>μ of a row, after a run.</summary>
    public double OnMean(int place) => multipliers[place] - multipliers[set.Size.Rows + place];

    /// <summary>Takes up the rows that the working set has just loaded.</summary>
    [MethodImpl(Hot)]
    public void Prepare()
    {
        active.Reset(set.Size.Rows, set.Size.Cones);
        for (int r = 0; r < set.ConeCount; r++)
        {
            if (set.FreshStd(r) == 0)
            {
                active.AddApex(r);
            }
        }

        if (set.HasFreePlan)
        {
            mean.Factor(0);
        }
    }

    /// <summary>Leaves its result in the point. The sides that were active last time, and their factors, are its first guess.</summary>
    [MethodImpl(Hot)]
    public SolveStatus Run(Budget budget)
    {
        Begin();
        (Vec v, bool hasTerms, double before) = (point.X, set.Size.Terms > 0, double.PositiveInfinity);
        for (int round = 1; round <= MostRounds; round++)
        {
            if (budget.Take() is SolveStatus limit)
            {
                return Stop(limit);
            }

            Verdict verdict = hasTerms ? StepWithTerms(budget) : active.Solve(0.1 * units.Aim().Move, isStale, budget);
            if (verdict != Verdict.Solved)
            {
                MetContradiction = verdict == Verdict.Contradiction;
                return verdict == Verdict.OutOfTime ? Stop(SolveStatus.TimeLimit) : Fail();
            }

            // While the standard deviations are still on their way, the exact means are not worth finding.
            double error = hasTerms && set.HasFreePlan ? ErrorOfSides(active.Means, units.Aim()) : 0;
            if (error <= 1 || error > before / 2)
            {
                mean.Follow(v, multipliers);
                (double residual, double move) = mean.Measure(v, multipliers);
                Tolerances aim = units.Aim(move, multipliers.Largest);
                double sides = hasTerms ? ErrorOfSides(mean.Means, aim) * aim.Move : active.ErrorAt(mean.Means, active.Stds);
                (error, isStale, point.Precision) = (aim.ErrorOf(sides, residual), false, aim.Move);
                if ((error <= 1 || (error > before / 2 && error < 1e3)) && (hasTerms ? Certify() : units.Enough(move, multipliers.Largest).ErrorOf(sides, residual) <= 1))
                {
                    if (hasTerms)
                    {
                        terms.Remember();
                    }

                    return SolveStatus.Optimal;
                }

                if (error <= 1 && !hasTerms)
                {
                    point.IsCoarselyOptimal = true;
                    return SolveStatus.NotConverged;
                }

                active.Rebase();
                if (!set.HasFreePlan && error > before / 2 && rho > LeastRho)
                {
                    mean.Factor(rho = Max(rho / 1e3, LeastRho));
                }

                mean.Correct(v, active.StartMeans);
                isStale = true;
            }

            before = error;
        }

        return Fail();
    }

    [MethodImpl(Inline)]
    private void Begin()
    {
        (MetContradiction, point.IsCoarselyOptimal) = (false, false);
        active.Restart();
        if (set.Size.Terms > 0)
        {
            point.Reset();
            terms.Begin();
        }

        Vec v = point.X;
        for (nint i = 0, end = set.Size.Variables; i < end; i += Width)
        {
            v.At(i) = default;
        }

        if (!set.HasFreePlan)
        {
            // The proximal term must be far lighter than the lightest weight, or the corrections would crawl.
            mean.Factor(rho = Math.Clamp(1e4 * units.Aim(force: 0).Force, LeastRho, 1e-6));
            mean.Measure(v, multipliers);
            mean.Correct(v, active.StartMeans);
            isStale = true;
        }
    }

    private SolveStatus Fail()
    {
        Forget();
        return SolveStatus.NotConverged;
    }

    private SolveStatus Stop(SolveStatus limit)
    {
        mean.Follow(point.X, multipliers);
        if (set.Size.Terms > 0)
        {
            mean.Measure(point.X, multipliers);
            WritePoint();
        }

        return limit;
    }

    /// <summary>One Newton step.</summary>
    [MethodImpl(Hot)]
    private Verdict StepWithTerms(Budget budget)
    {
        Verdict verdict = terms.Linearise(active.StdSensitivity, active.UnboundedStds) ? active.Solve(0.1 * units.Aim().Move, refactor: true, budget) : Verdict.GaveUp;
        if (verdict == Verdict.Solved)
        {
            Clear(stdMultipliers, set.Size.Cones);
            foreach (ref readonly Side side in multipliers.Engaged)
            {
                stdMultipliers[side.Row] += side.Sigma * multipliers[side.Index];
            }

            terms.Reweigh(stdMultipliers, active.Stds);
            terms.Solve();
        }

        return verdict;
    }

    /// <summary>Of the sides and the cones' multipliers, at the terms as they are. It decides when to ask the optimality test.</summary>
    [MethodImpl(Hot)]
    private double ErrorOfSides(Vec means, in Tolerances aim)
    {
        double error = active.ErrorAt(means, terms.Stds) / aim.Move;
        for (int r = 0; r < set.ConeCount; r++)
        {
            double fromLimits = MultiplierFromLimits(r), surplus = fromLimits - terms.MultiplierOf(r), std = terms.Stds[r];
            double product = std * (terms.IsAtApex(r) ? 2 * fromLimits : surplus);
            error = Max(Max(-surplus / (aim.Force + (aim.Move * fromLimits)), product / aim.OfPair(std, fromLimits)), error);
        }

        return error;
    }

    /// <summary>σ times the sum of λ over a cone's sides. This is ν, but at the apex, where the tail needs less.</summary>
    [MethodImpl(Inline)]
    private double MultiplierFromLimits(int cone) => set.Sigmas[cone] * (multipliers[cone] + multipliers[set.Size.Rows + cone]);

    [MethodImpl(Hot)]
    private bool Certify()
    {
        WritePoint();
        return !double.IsNaN(point.Measure(0)) && point.Error <= 1;
    }

    /// <summary>Each head is at least the norm of its tail, so that s and z lie in their cones whatever error remains.</summary>
    [MethodImpl(Hot)]
    private void WritePoint()
    {
        Vec s = point.S, z = point.Z, heads = set.Size.HeadsOf(point.X);
        terms.Write(set.Size.TermsOf(point.X), set.TailsOf(s), set.TailsOf(z));
        for (int r = 0; r < set.EndRow; r++)
        {
            for (int place = set.FirstSides[r]; place < set.FirstSides[r + 1]; place++)
            {
                Side side = active.SideOf(set.Signs[place] > 0 ? r : set.Size.Rows + r);
                (s[place], z[place]) = (active.Room(side, mean.Means, terms.Stds), Math.Clamp(multipliers[side.Index], 0, set.Prices[r]));
            }
        }

        set.Cones.Linear.SplitSlacks(s, z);
        for (int r = 0, head = set.Cones.Quadratic.FirstHead; r < set.ConeCount; r++, head++)
        {
            (heads[r], s[head], z[head]) = (terms.Stds[r], terms.Stds[r], Max(MultiplierFromLimits(r), terms.MultiplierOf(r)));
        }
    }
}
