using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Hankel;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Sparse;
using StochDsl.Runtime.Solvers.Structured;

namespace StochDsl.Runtime.Solvers;

/// <summary>The solver that serves a problem: the structured one, unless the app or the Hankel form asks for the sparse one.</summary>
internal sealed class SolverChoice
{
    private readonly CondensedProblem problem;
    private readonly StructuredSolver structured;
    private SparseSolver? sparse;
    private bool prefersSparse;

    /// <summary>The Hankel form with g eliminated, where it can be.</summary>
    private WindowMap? map;

    public SolverChoice(Arena arena, CondensedProblem problem)
    {
        this.problem = problem;
        structured = new StructuredSolver(arena, problem);
        Current = structured;
    }

    public IPlanSolver Current { get; private set; }

    /// <summary>Null where the problem keeps no Hankel matrices.</summary>
    public HankelMatrices? Hankel { get; private set; }

    public NewtonSolver Kind => Current == structured ? NewtonSolver.Structured : NewtonSolver.Sparse;

    private bool NeedsSparse => Hankel is not null && map is null;

    /// <exception cref="ArgumentException">The problem cannot use it.</exception>
    public void Prefer(NewtonSolver value)
    {
        if (!Enum.IsDefined(value))
        {
            throw new ArgumentOutOfRangeException(nameof(value));
        }

        if (value == NewtonSolver.Structured && NeedsSparse)
        {
            throw new ArgumentException(
                "This hankel problem keeps its vectors g, and has no stage structure. Use the sparse solver, " +
                "or remove 'hankel'.", nameof(value));
        }

        prefersSparse = value == NewtonSolver.Sparse;
        Choose();
    }

    /// <summary>Takes up the Hankel matrices of the instance's new model.</summary>
    public void Adopt(HankelForm form)
    {
        Hankel = form.Matrices;
        map = WindowRollout.Suits(problem.Instance) ? form.Map : null;
        problem.Rollout = RolloutFor(problem);
        sparse = null;
        Choose();
    }

    public Rollout RolloutFor(CondensedProblem target) =>
        map is null ? target.ModelRollout : new WindowRollout(target.Instance, target.Start, target.Trajectory, map);

    private void Choose() => Current = prefersSparse || NeedsSparse ? sparse ??= new SparseSolver(problem, Hankel) : structured;
}
