using System.Runtime.InteropServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Hankel;
using StochDsl.Runtime.Solvers.InteriorPoint;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Sparse;

/// <summary>Solves the whole cone program, with no shortcut.</summary>
internal sealed class SparseSolver : IPlanSolver
{
    // The views of the system and the solver live only as long as this does.
    private readonly Arena arena = new();
    private readonly Instance instance;
    private readonly Response response;
    private readonly Trajectory trajectory;
    private readonly ProgramBuilder builder;
    private readonly ProgramWriter program;
    private readonly SparseSystem system;
    private readonly Iterate point;
    private readonly PrimalDualSolver solver;
    private Units units;

    public SparseSolver(CondensedProblem problem, HankelMatrices? hankel)
    {
        (instance, response, trajectory) = (problem.Instance, problem.Response, problem.Trajectory);
        builder = new ProgramBuilder(problem, hankel);
        program = builder.Writer;
        system = new SparseSystem(arena, program);
        point = new Iterate(arena, system, system.Unknowns);
        solver = new PrimalDualSolver(arena, system, point, system.Unknowns);
    }

    public double Penalties
    {
        get
        {
            double sum = program.PenaltyConstant;
            for (int i = builder.Variables.Each.Count; i < program.Penalties.Count; i++)
            {
                double value = ValueOf(new Operand(i));
                sum += ((program.Penalties[i].Square * value) + program.Penalties[i].Linear) * value;
            }

            return sum;
        }
    }

    public SolveStatus Solve(Budget budget, Relaxation relaxation)
    {
        builder.Fill();
        units = system.Equilibrate(builder.Variables.Each.Count);
        for (int side = 0; side < program.Sides.Count; side++)
        {
            if (HardRow(side) is BoundRow row)
            {
                system.Cones.Linear.SetPrice(side, relaxation.PriceOf(row) / (system.RowScale(side) * response.BoundScales[row.Bound]));
                BoundValues bound = instance.Values.Of(row);
                double range = row.LimitsActuator && bound.Upper > bound.Lower ? (bound.Upper - bound.Lower) * system.RowScale(side) : double.PositiveInfinity;
                units = units.WithRange(range);
            }
        }

        point.Reset();
        if (!units.AreUsable)
        {
            return SolveStatus.NotConverged;
        }

        // Multipliers must start no lower than the prices and penalties that they will have to balance.
        solver.Start(Math.Max(Math.Max(1, relaxation.Price), MaxAbs(system.Gradient, system.Variables)));
        return solver.Run(budget, units.Tolerance);
    }

    public bool BreaksHardBound()
    {
        for (int side = 0; side < program.Sides.Count; side++)
        {
            if (HardRow(side) is not null && !(system.ExcessAt(side, point.X) <= 10 * units.Tolerance))
            {
                return true;
            }
        }

        return false;
    }

    public void ReadFirstInput(Span<double> input)
    {
        for (int i = 0; i < input.Length; i++)
        {
            input[i] = ValueOf(new Operand(builder.FirstInput[i]));
        }
    }

    public void TraceMean() => Trace(StageVariables.Mean, 1, Unit(0));

    public void TraceTerms(int first) => Trace(first, Math.Min(Width, instance.Layout.Terms - first), default);

    private BoundRow? HardRow(int side) =>
        program.Sides[side] is >= 0 and int r && !response.LeftOut[r] && !instance.Layout.Rows[r].Info.Soft ? instance.Layout.Rows[r] : null;

    private double ValueOf(Operand operand) =>
        operand.IsVariable ? point.X[operand.Variable] * program.Scales[operand.Variable] * units.Length : operand.Constant;

    private void Trace(int firstTerm, int terms, Lanes one)
    {
        trajectory.Begin(builder.Variables.BirthOf(firstTerm), one);
        for (int k = trajectory.First; k <= instance.Layout.Horizon; k++)
        {
            for (int slot = 0; slot < instance.Layout.Width; slot++)
            {
                for (int lane = 0; lane < terms; lane++)
                {
                    MemoryMarshal.Cast<Lanes, double>(trajectory.Stages[k])[(slot * Width) + lane] = ValueOf(builder.Variables[firstTerm + lane, k, slot]);
                }
            }
        }
    }
}
