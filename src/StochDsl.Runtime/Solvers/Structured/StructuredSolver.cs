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
/// so the optimality conditions hold for the whole problem.
/// </summary>
internal sealed class StructuredSolver : IPlanSolver
{
    /// <summary>A row that is missing mostly shows at this error, long before the end, and restarting then wastes less.</summary>
    private const double Rough = 1e-2;

    private readonly Layout layout;
    private readonly CondensedProblem problem;
    private readonly WorkingSet set;
    private readonly StructuredSystem system;
    private readonly Iterate point;
    private readonly PrimalDualSolver interiorPoint;
    private readonly MultiplierMethod multiplierMethod;
    private readonly RowSelection selection;
    private Units units;

    /// <summary>False while the plan is the base plan itself.</summary>
    private bool moved;

    public StructuredSolver(Arena arena, CondensedProblem problem)
    {
        (this.problem, layout) = (problem, problem.Instance.Layout);
        set = new WorkingSet(arena, problem);
        TermProducts products = new(set);
        TermFactors terms = new(arena, set, products);
        system = new StructuredSystem(arena, set, products, terms);
        point = new Iterate(arena, system, set.Most.Unknowns);
        interiorPoint = new PrimalDualSolver(arena, system, point, set.Most.Unknowns);
        multiplierMethod = new MultiplierMethod(arena, set, products, terms, point);
        selection = new RowSelection(arena, problem, set);
    }

    public double Penalties => 0;

    public void Forget() => selection.Forget();

    [MethodImpl(Hot)]
    public SolveStatus Solve(Budget budget, Relaxation relaxation)
    {
        moved = false;
        if (problem.BaseIsFeasible && problem.Response.HasFreePlan)
        {
            selection.Forget();
            return SolveStatus.Optimal;
        }

        return Search(budget, relaxation);
    }

    public bool BreaksHardBound() => selection.BreaksHardBound(point.X, units);

    /// <summary>The base plan's, plus Λ v.</summary>
    [MethodImpl(Hot)]
    public void ReadFirstInput(Span<double> input)
    {
        problem.Base.FirstInput.CopyTo(input);
        for (int i = 0, first = layout.FirstVariable(0); moved && i < input.Length; i++)
        {
            for (int j = 0; j < input.Length; j++)
            {
                input[i] += problem.Riccati.InputFactors[first + i, j] * MeanMove(first + j);
            }
        }
    }

    [MethodImpl(Hot)]
    public void TraceMean()
    {
        problem.Rollout.LoadMean();
        for (int i = 0; i < layout.Variables; i++)
        {
            double free = problem.Response.HasFreePlan ? problem.Base.MeanPart(i) : 0;
            problem.Rollout.Variables[i] = First(free + MeanMove(i));
        }

        problem.Rollout.Forward();
    }

    [MethodImpl(Hot)]
    public void TraceTerms(int first)
    {
        problem.Rollout.LoadTerms(first);
        Span<Lanes> variables = problem.Rollout.Variables.AsSpan(0, layout.FirstVariable(problem.Trajectory.First - 1));
        for (int i = 0; problem.Response.HasFreePlan && i < variables.Length; i++)
        {
            variables[i] = problem.Base.TermPart[i].At(first);
        }

        for (int i = 0; moved && i < set.VariableCount && first < set.TermsOfVariable[i]; i++)
        {
            variables[set.Skipped + i] += set.Size.TermsOf(point.X)[i].At(first) * units.Length;
        }

        problem.Rollout.Forward();
    }

    [MethodImpl(Hot)]
    private SolveStatus Search(Budget budget, Relaxation relaxation)
    {
        units = selection.Begin(widen: relaxation != default);
        if (!units.AreUsable)
        {
            return SolveStatus.NotConverged;
        }

        double constant = problem.Response.HasFreePlan ? 0 : TraceBaseCost() / units.Cost;
        bool onMultipliers = relaxation == default;
        while (true)
        {
            set.Load(selection.Chosen, units, relaxation);
            system.Prepare(constant);
            SolveStatus status = onMultipliers ? multiplierMethod.Run(budget, units.Tolerance) : SolveStatus.NotConverged;
            if (status == SolveStatus.NotConverged)
            {
                onMultipliers = false;
                StartInteriorPoint(Math.Max(1, relaxation.Price));
                status = selection.IsComplete ? SolveStatus.Optimal : interiorPoint.Run(budget, Rough);
                if (status == SolveStatus.Optimal && selection.Widen(point.X, units, Rough))
                {
                    continue;
                }

                status = status == SolveStatus.Optimal ? interiorPoint.Run(budget, units.Tolerance) : status;
            }

            if (status is SolveStatus.Unbounded or SolveStatus.NotConverged && !selection.IsComplete)
            {
                selection.ChooseAll();
            }
            else if (status != SolveStatus.Optimal || !selection.Widen(point.X, units, units.Tolerance))
            {
                selection.Remember(point.S, point.Z);
                moved = double.IsFinite(Dot(point.X, point.X, set.Unknowns));
                return status;
            }
        }
    }

    [MethodImpl(Inline)]
    private double MeanMove(int variable) => moved && variable >= set.Skipped ? units.Length * point.X[variable - set.Skipped] : 0;

    private double TraceBaseCost()
    {
        problem.Rollout.LoadMean();
        problem.Rollout.Forward();
        return problem.Trajectory.Cost() + problem.Base.TermCost + problem.Instance.Values.CostConstant;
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
