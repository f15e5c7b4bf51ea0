using System.Runtime.CompilerServices;
using StochDsl.Runtime.Condensing;
using StochDsl.Runtime.Hankel;
using StochDsl.Runtime.InteriorPoint;
using StochDsl.Runtime.Learning;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Plans;
using StochDsl.Runtime.Sparse;
using StochDsl.Runtime.Stages;
using StochDsl.Runtime.Structured;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Control;

/// <summary>Keeps the solvers in step with the params and the model, and decides how a solve has ended.</summary>
internal sealed class Planner
{
    /// <summary>In natural units, breaking a bound costs far more than anything else. The second price confirms a doubtful verdict.</summary>
    private const double Price = 1e6, ConfirmingPrice = 1e9;

    // The solvers' pointers live only as long as this does.
    private readonly Arena arena = new();
    private readonly CondensedProblem problem;
    private readonly StructuredSolver structured;
    private readonly Firmness[] levels;
    private SparseSolver? sparse;
    private HankelMatrices? hankel;
    private IPlanSolver solver;

    public Planner(Layout layout)
    {
        Instance = new Instance(layout);
        Params = new ParamStore(Instance);
        problem = new CondensedProblem(arena, Instance, new Trajectory(layout, Instance.Values));
        solver = structured = new StructuredSolver(arena, Instance, problem);
        Plan = new PlanData(Instance, problem, arena);
        levels = [.. layout.Rows.Where(row => row.Influenced && !row.Info.Soft).Select(row => row.Firmness).Distinct().Order()];
    }

    public Instance Instance { get; }

    public ParamStore Params { get; }

    public PlanData Plan { get; }

    public Budget Budget { get; } = new();

    public bool AlreadyBroken => problem.AlreadyBroken;

    public NewtonSolver Solver
    {
        get => solver == structured ? NewtonSolver.Structured : NewtonSolver.Sparse;
        set => solver = value switch
        {
            NewtonSolver.Sparse => sparse ??= new SparseSolver(Instance, problem.Trajectory, null),
            NewtonSolver.Structured when hankel is null => structured,
            NewtonSolver.Structured => throw new ArgumentException("A hankel problem has no stage structure. Use the sparse solver, or remove 'hankel'.", nameof(value)),
            _ => throw new ArgumentOutOfRangeException(nameof(value)),
        };
    }

    public void Adopt(LearnedModel? model, HankelMatrices? matrices)
    {
        Plan.Traced();
        SparseSolver? literal = matrices is null ? null : new SparseSolver(Instance, problem.Trajectory, matrices);
        Params.Adopt(model);
        (hankel, sparse, solver) = (matrices, literal ?? sparse, literal ?? solver);
        Params.Publish();
        Update(Change.Matrices, randomStart: false);
        Forget();
    }

    /// <summary>The least distance between a row's limits that the fresh disturbance alone allows.</summary>
    public double NarrowestBand(int row) => Instance.LeftOut[row] ? 0 : 2 * Instance.Deviations[row] * problem.FreshStd(row);

    public void Forget() => structured.Forget();

    /// <summary>Takes up new params. The newest plan can no longer be traced after this.</summary>
    [MethodImpl(Hot)]
    public void Refresh(bool randomStart)
    {
        Change change = Params.Publish();
        if (change < Change.Randomness && randomStart != Instance.Expansion.RandomStart && Instance.Layout.TermsAtStep[0] > 0)
        {
            change = Change.Randomness;
        }

        if (change != Change.None)
        {
            Update(change, randomStart);
        }
    }

    /// <summary>Plans from the instance's origin, and writes the first input.</summary>
    [MethodImpl(Hot)]
    public SolveStatus Solve(Span<double> input, bool bridged)
    {
        problem.Locate();
        SolveStatus status = solver.Solve(Budget, default);
        status = status is SolveStatus.Infeasible or SolveStatus.NotConverged ? Relax(proven: status == SolveStatus.Infeasible) : status;
        solver.ReadFirstInput(input);
        foreach (double value in input)
        {
            status = Math.Abs(value) <= History.Largest ? status : SolveStatus.NotConverged;
        }

        status = status == SolveStatus.Optimal && bridged ? SolveStatus.BadMeasurement : status;
        Plan.Renew(solver, status);
        return status;
    }

    public ConeProgram Export()
    {
        ProgramBuilder builder = new(Instance, hankel);
        builder.Fill();
        return new ConeProgram(builder);
    }

    private void Update(Change change, bool randomStart)
    {
        if (change >= Change.Randomness)
        {
            Instance.Expansion.Update(Params.Model, randomStart);
        }

        Instance.Initial.Update();
        problem.Update(change);
    }

    /// <summary>Lets the bounds give way, the least firm first. A relaxed optimum that breaks none is the true one.</summary>
    [MethodImpl(Hot)]
    private SolveStatus Relax(bool proven)
    {
        foreach (Firmness level in levels)
        {
            SolveStatus status = solver.Solve(Budget, new Relaxation(level, Price));
            if (status == SolveStatus.Optimal && !proven && solver.BreaksHardBound())
            {
                status = solver.Solve(Budget, new Relaxation(level, ConfirmingPrice));
            }

            if (status is not (SolveStatus.Infeasible or SolveStatus.NotConverged))
            {
                return status == SolveStatus.Optimal && solver.BreaksHardBound() ? SolveStatus.Infeasible : status;
            }

            proven |= status == SolveStatus.Infeasible;
        }

        return proven ? SolveStatus.Infeasible : SolveStatus.NotConverged;
    }
}
