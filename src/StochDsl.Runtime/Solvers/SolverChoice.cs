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
    private WindowRollout? mapRollout;
    private int restraintsVersion;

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

    /// <summary>The eliminated Hankel form has no way to take an input as given.</summary>
    private bool UsesMap => map is not null && !problem.Start.Restraints.HasManual;

    private bool NeedsSparse => Hankel is not null && !UsesMap;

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
        map = !problem.Instance.Layout.Switches.Exist && WindowRollout.Suits(problem.Instance) ? form.Map : null;
        mapRollout = map is null ? null : new WindowRollout(problem.Instance, problem.Start, problem.Trajectory, map);
        sparse = null;
        Choose();
    }

    /// <summary>The sparse solver's pattern depends on the restraints, so where that solver runs, a change of them allocates.</summary>
    public void FollowRestraints()
    {
        if (restraintsVersion != problem.Start.Restraints.Version)
        {
            restraintsVersion = problem.Start.Restraints.Version;
            sparse = null;
            Choose();
        }
    }

    /// <summary>For a problem with a workspace of its own.</summary>
    public Rollout RolloutFor(CondensedProblem copy) =>
        map is null || copy.Start.Restraints.HasManual
            ? copy.ModelRollout
            : new WindowRollout(copy.Instance, copy.Start, copy.Trajectory, map);

    private void Choose()
    {
        problem.Rollout = UsesMap ? mapRollout! : problem.ModelRollout;
        Current = prefersSparse || NeedsSparse ? sparse ??= new SparseSolver(problem, Hankel) : structured;
    }
}
