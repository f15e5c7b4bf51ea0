using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using StochDsl.Runtime.Condensing;
using StochDsl.Runtime.InteriorPoint;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Structured;

/// <summary>
/// Solves on a working set of rows, and widens it until the plan keeps all the others. Those then have zero multipliers,
/// so the optimality conditions hold for the whole problem.
/// </summary>
internal sealed unsafe class StructuredSolver : IPlanSolver
{
    /// <summary>A row that is missing mostly shows at this error, long before the end, and restarting then wastes less.</summary>
    private const double Rough = 1e-2;

    private readonly Instance instance;
    private readonly Layout layout;
    private readonly CondensedProblem problem;
    private readonly WorkingSet set;
    private readonly StructuredSystem system;
    private readonly Iterate point;
    private readonly PrimalDualSolver solver;
    private readonly DualNewton dual;
    private readonly RowSelection selection;
    private Units units;

    /// <summary>False while the plan is the base plan itself.</summary>
    private bool moved;

    public StructuredSolver(Arena arena, Instance instance, CondensedProblem problem)
    {
        (this.instance, this.problem, layout) = (instance, problem, instance.Layout);
        set = new WorkingSet(arena, instance, problem);
        TermProducts products = new(arena, set);
        TermFactors terms = new(arena, set, products);
        system = new StructuredSystem(arena, set, products, terms);
        point = new Iterate(arena, system, set.Most.Unknowns);
        solver = new PrimalDualSolver(arena, system, point, set.Most.Unknowns);
        dual = new DualNewton(arena, set, products, terms, point);
        selection = new RowSelection(arena, instance, problem, set);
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

    [MethodImpl(Hot)]
    private SolveStatus Search(Budget budget, Relaxation relaxation)
    {
        units = selection.Begin(widen: relaxation != default);
        if (!units.AreUsable)
        {
            return SolveStatus.NotConverged;
        }

        double constant = problem.Response.HasFreePlan ? 0 : BaseCost() / units.Cost;
        bool onMultipliers = relaxation == default;
        while (true)
        {
            set.Load(selection.Chosen, units, relaxation);
            system.Plan(constant);
            SolveStatus status = onMultipliers ? dual.Run(budget, units.Tolerance) : SolveStatus.NotConverged;
            if (status == SolveStatus.NotConverged)
            {
                onMultipliers = false;
                Start(Math.Max(1, relaxation.Price));
                status = selection.IsComplete ? SolveStatus.Optimal : solver.Run(budget, Rough);
                if (status == SolveStatus.Optimal && selection.Widen(point.X, units, Rough))
                {
                    continue;
                }

                status = status == SolveStatus.Optimal ? solver.Run(budget, units.Tolerance) : status;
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

    public bool BreaksHardBound() => selection.BreaksHardBound(point.X, units);

    [MethodImpl(Hot)]
    public void ReadFirstInput(Span<double> input)
    {
        problem.Base.FirstInput.CopyTo(input);
        for (int i = 0, first = layout.FirstVariable(0); moved && i < input.Length; i++)
        {
            for (int j = 0; j < input.Length; j++)
            {
                input[i] += problem.Feedback.Mixing[first + i, j] * MeanMove(first + j);
            }
        }
    }

    [MethodImpl(Hot)]
    public void TraceMean()
    {
        problem.Rollout.LoadMean();
        for (int i = 0; i < layout.Variables; i++)
        {
            double free = problem.Response.HasFreePlan ? Dot(instance.Origin, problem.Base.MeanPart[i]) : 0;
            problem.Rollout.Free[i] = Vector256.CreateScalar(free + MeanMove(i));
        }

        problem.Rollout.Forward();
    }

    [MethodImpl(Hot)]
    public void TraceTerms(int first)
    {
        problem.Rollout.LoadTerms(first);
        Span<Lanes> free = problem.Rollout.Free.AsSpan(0, layout.FirstVariable(problem.Trajectory.First - 1));
        for (int i = 0; problem.Response.HasFreePlan && i < free.Length; i++)
        {
            free[i] = At(problem.Base.TermPart + ((long)i * problem.Base.Stride) + first);
        }

        for (int i = 0; moved && i < set.VariableCount && first < set.Widths[i]; i++)
        {
            free[set.Skipped + i] += At(point.X + set.Size.FirstTerm + (i * set.Size.Stride) + first) * units.Length;
        }

        problem.Rollout.Forward();
    }

    [MethodImpl(Inline)]
    private double MeanMove(int variable) => moved && variable >= set.Skipped ? units.Length * point.X[variable - set.Skipped] : 0;

    private double BaseCost()
    {
        problem.Rollout.LoadMean();
        problem.Rollout.Forward();
        return problem.Trajectory.Cost() + problem.Base.TermCost + instance.Values.CostConstant;
    }

    /// <summary>Starts from the base plan, with each head halfway between its cone and its nearer side.</summary>
    [MethodImpl(Hot)]
    private void Start(double mu)
    {
        system.PlanNewtonSteps();
        point.Reset();
        for (int r = 0; r < set.ConeCount; r++)
        {
            double* tail = set.Limits + set.Cones.Quadratic.Each[r].Offset;
            double norm = Math.Sqrt(Dot(tail, tail, set.Cones.Quadratic.Each[r].Length));
            double room = Math.Min(set.Limits[set.FirstSides[r]], set.Limits[set.FirstSides[r + 1] - 1]) / set.Sigma[r];
            point.X[set.Size.Variables + r] = norm + Max(PrimalDualSolver.StartDepth / set.Sigma[r], (room - norm) / 2);
        }

        solver.Start(mu);
    }
}
