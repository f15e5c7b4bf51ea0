using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.InteriorPoint;
using StochDsl.Runtime.Solvers.Multipliers;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.WorkingSets;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Structured;

/// <summary>
/// Solves on a working set of rows, and widens it until the plan keeps all the others. Those then have zero multipliers,
/// so the optimality conditions hold for the whole problem. A problem without cones keeps all its rows loaded from step to step instead,
/// with its active sides and their factors.
/// </summary>
internal sealed class StructuredSolver : IPlanSolver
{
    /// <summary>A row that is missing mostly shows at this error, long before the end, and restarting then wastes less.</summary>
    private const double Rough = 1e-2;

    private readonly CondensedProblem problem;
    private readonly Units units;
    private readonly Sizing sizing;
    private readonly WorkingSet set;
    private readonly StructuredSystem system;
    private readonly Iterate point;
    private readonly PrimalDualSolver interiorPoint;
    private readonly MultiplierMethod multiplierMethod;
    private readonly RowSelection selection;
    private readonly Moves moves;

    /// <summary>The rows that an input reaches, or null in a problem that does not keep them all loaded.</summary>
    private readonly bool[]? allRows;

    /// <summary>The version of the response for which all rows are loaded, or 0.</summary>
    private int loadedVersion;

    /// <summary>False while the result is the base plan itself.</summary>
    private bool moved;

    /// <summary>Whether the newest result is the multiplier method's, and not the interior-point method's.</summary>
    private bool onMultipliers;

    public StructuredSolver(Arena arena, CondensedProblem problem)
    {
        (this.problem, units, moves) = (problem, new Units(problem.Instance), new Moves(arena, problem));
        (sizing, set) = (new Sizing(problem, units), new WorkingSet(arena, problem, units));
        TermProducts products = new(set);
        TermFactors terms = new(arena, set, products);
        system = new StructuredSystem(arena, set, products, terms);
        point = new Iterate(arena, system, units, set.Most.Unknowns);
        interiorPoint = new PrimalDualSolver(arena, system, point, units, set.Most.Unknowns);
        multiplierMethod = new MultiplierMethod(arena, set, products, terms, point, units);
        selection = new RowSelection(arena, problem, set, units);
        Layout layout = problem.Instance.Layout;
        allRows = layout.Terms == 0 && layout.Rows.Length <= MultiplierMethod.MostRows ? new bool[layout.Rows.Length] : null;
    }

    [MethodImpl(Hot)]
    public SolveResult Solve(in SolveRequest request, Budget budget)
    {
        problem.Rooms.Test(request.Limits);
        moved = false;
        if (request.WarmStart == WarmStart.Cold || problem.Rooms.FreePlanFits)
        {
            selection.Forget();
            multiplierMethod.Forget();
        }

        if (problem.Rooms.FreePlanFits)
        {
            return SolveResult.OfPlan(SolveStatus.Optimal, objective: 0, request.Cutoff);
        }

        sizing.FindUnits();
        if (!units.AreUsable)
        {
            return new SolveResult(SolveStatus.NotConverged);
        }

        moved = true;
        if (allRows is not null)
        {
            onMultipliers = true;

            // Whether a contradiction is real shows when the bounds are given prices, so the interior-point method is spared.
            SolveResult result = ResultOf(SolveOnAllRows(allRows, budget, request.Relaxation), request.Cutoff);
            bool awaitsPrices = multiplierMethod.MetContradiction && request.Relaxation == default;
            if (result.Status != SolveStatus.NotConverged || result.HasPlan || awaitsPrices)
            {
                return result;
            }
        }

        return Search(request, budget);
    }

    [MethodImpl(Hot)]
    public void Accept()
    {
        moves.Clear();
        if (moved)
        {
            moves.Take(set, point.X, units);
        }
    }

    [MethodImpl(Hot)]
    public void ReadMultipliers(Span<double> ofRows)
    {
        ofRows.Clear();
        for (int place = 0; moved && place < set.EndRow; place++)
        {
            if (set.Source(place) is >= 0 and int r && MultiplierAt(place) is not 0 and double multiplier)
            {
                ofRows[r] = multiplier * units.Costs[problem.Instance.Parts.OfRows[r]] / set.UnitOf(r);
            }
        }
    }

    public double PrecisionOf(int row) => moved ? point.Precision * set.UnitOf(row) : 0;

    [MethodImpl(Hot)]
    public void ReadFirstInput(Span<double> input) => moves.ReadFirstInput(input);

    [MethodImpl(Hot)]
    public void TraceMean() => moves.TraceMean();

    [MethodImpl(Hot)]
    public void TraceTerms(int first) => moves.TraceTerms(first);

    [MethodImpl(Hot)]
    private SolveStatus SolveOnAllRows(bool[] rows, Budget budget, Relaxation relaxation)
    {
        if (loadedVersion == problem.Response.Version)
        {
            set.Refresh(relaxation);
            return multiplierMethod.Run(budget);
        }

        for (int r = 0; r < rows.Length; r++)
        {
            rows[r] = !problem.Response.LeftOut[r];
        }

        set.Load(rows, relaxation);
        multiplierMethod.Prepare();
        loadedVersion = problem.Response.Version;
        return multiplierMethod.Run(budget);
    }

    /// <summary>An optimum on some of the rows is a lower bound for all of them, so a cutoff can end the search early.</summary>
    [MethodImpl(Hot)]
    private SolveResult Search(in SolveRequest request, Budget budget)
    {
        loadedVersion = 0;
        selection.Begin(widen: request.WarmStart == WarmStart.FromSameStart);
        onMultipliers = allRows is null && request.Relaxation == default;
        while (true)
        {
            set.Load(selection.Chosen, request.Relaxation);
            set.LoadCones();
            system.Prepare();
            SolveStatus? status = onMultipliers ? TryMultipliers(budget) : null;
            onMultipliers = status is not null;
            status ??= TryInteriorPoint(request.Relaxation, budget);
            if (status is null)
            {
                continue;
            }

            SolveResult result = ResultOf(status.Value, request.Cutoff);
            if (!result.HasPlan && status is SolveStatus.Unbounded or SolveStatus.NotConverged && !selection.IsComplete)
            {
                selection.ChooseAll();
            }
            else if (!result.HasPlan || !selection.Widen(point.X, units.Aim().Move))
            {
                Remember();
                return result;
            }
        }
    }

    /// <returns>Null where the method does not suit the working set, or fails on it.</returns>
    [MethodImpl(Inline)]
    private SolveStatus? TryMultipliers(Budget budget)
    {
        if (set.Size.Rows > MultiplierMethod.MostRows)
        {
            return null;
        }

        multiplierMethod.Prepare();
        SolveStatus status = multiplierMethod.Run(budget);
        return status == SolveStatus.NotConverged ? null : status;
    }

    /// <returns>Null where a rough plan has shown rows that were missing. They have then been chosen.</returns>
    [MethodImpl(Inline)]
    private SolveStatus? TryInteriorPoint(Relaxation relaxation, Budget budget)
    {
        StartInteriorPoint(Math.Max(1, relaxation.Price));
        SolveStatus rough = selection.IsComplete ? SolveStatus.Optimal : interiorPoint.Run(budget, Rough);
        if (rough != SolveStatus.Optimal)
        {
            return rough;
        }

        return selection.Widen(point.X, Rough) ? null : interiorPoint.Run(budget);
    }

    [MethodImpl(Inline)]
    private SolveResult ResultOf(SolveStatus status, double cutoff)
    {
        if (status != SolveStatus.Optimal && !(status == SolveStatus.NotConverged && point.IsCoarselyOptimal))
        {
            return new SolveResult(status);
        }

        double prices = problem.Rooms.HasPrices ? selection.PricePaid(point.X) : 0;
        return SolveResult.OfPlan(status, set.CostAt(point.X) + prices, cutoff);
    }

    [MethodImpl(Hot)]
    private void Remember()
    {
        selection.BeginGuess();
        for (int place = 0; place < set.EndRow; place++)
        {
            for (int side = set.FirstSides[place]; side < set.FirstSides[place + 1]; side++)
            {
                if (onMultipliers ? multiplierMethod.IsActive(place) : point.Z[side] > point.S[side])
                {
                    selection.Guess(set.Source(place));
                }
            }
        }
    }

    [MethodImpl(Inline)]
    private double MultiplierAt(int place)
    {
        if (onMultipliers)
        {
            return multiplierMethod.OnMean(place);
        }

        double sum = 0;
        for (int side = set.FirstSides[place]; side < set.FirstSides[place + 1]; side++)
        {
            sum += set.Signs[side] * point.Z[side];
        }

        return sum;
    }

    /// <summary>Starts from the base plan, with each head halfway between its cone and its nearer side.</summary>
    [MethodImpl(Hot)]
    private void StartInteriorPoint(double mu)
    {
        system.PrepareNewtonSteps();
        point.Reset();
        for (int r = 0; r < set.ConeCount; r++)
        {
            Vec tail = set.TailsOf(set.Limits)[r];
            double norm = Math.Sqrt(Dot(tail, tail, set.TailLength(r)));
            double room = Math.Min(set.Limits[set.FirstSides[r]], set.Limits[set.FirstSides[r + 1] - 1]) / set.Sigmas[r];
            set.Size.HeadsOf(point.X)[r] = norm + Max(PrimalDualSolver.StartDepth / set.Sigmas[r], (room - norm) / 2);
        }

        interiorPoint.Start(mu);
    }
}
