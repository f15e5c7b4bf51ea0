using System.Runtime.InteropServices;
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
    private readonly PlanStart start;
    private readonly Response response;
    private readonly Trajectory trajectory;
    private readonly ProgramBuilder builder;
    private readonly ProgramWriter program;
    private readonly SparseSystem system;
    private readonly Iterate point;
    private readonly PrimalDualSolver solver;
    private readonly Units units;

    /// <summary>The inputs' natural sizes, and the variables of the accepted plan.</summary>
    private readonly double[] inputScales, plan;

    public SparseSolver(CondensedProblem problem, HankelMatrices? hankel)
    {
        (instance, start, response, trajectory) = (problem.Instance, problem.Start, problem.Response, problem.Trajectory);
        builder = new ProgramBuilder(problem, hankel, withExcesses: false);
        program = builder.Writer;
        system = new SparseSystem(arena, program);
        (units, inputScales, plan) = (new Units(instance), new double[instance.Layout.Inputs], new double[program.Scales.Count]);
        point = new Iterate(arena, system, units, system.Unknowns);
        solver = new PrimalDualSolver(arena, system, point, units, system.Unknowns);
    }

    public bool IsCoarselyOptimal => point.IsCoarselyOptimal;

    public SolveStatus Solve(Budget budget, Relaxation relaxation)
    {
        builder.Fill();
        for (int i = 0; i < inputScales.Length; i++)
        {
            inputScales[i] = instance.Scales[instance.Layout.States + i];
        }

        system.Measure(units.Begin(inputScales), builder.Variables.Each.Count);
        units.NoteLightestWeights(response.Flattest);
        units.Settle();
        system.Equilibrate(units);
        for (int side = 0; side < program.Sides.Count; side++)
        {
            if (program.Sides[side] is >= 0 and int r && !response.LeftOut[r])
            {
                (BoundRow row, int part) = (instance.Layout.Rows[r], instance.Parts.OfRows[r]);
                double price = row.Info.Soft ? instance.Values.Of(row).Price * units.Lengths[part] / units.Costs[part] : relaxation.PriceOf(row) / response.BreachUnits[row.Bound];
                system.Cones.Linear.SetPrice(side, price / system.RowScale(side));
            }
        }

        point.Reset();
        point.IsCoarselyOptimal = false;
        if (!units.AreUsable)
        {
            return SolveStatus.NotConverged;
        }

        // Multipliers must start no lower than the prices and penalties that they will have to balance.
        solver.Start(Math.Max(Math.Max(1, relaxation.Price), MaxAbs(system.Gradient, system.Variables)));
        return solver.Run(budget);
    }

    public void Accept()
    {
        for (int i = 0; i < plan.Length; i++)
        {
            plan[i] = point.X[i] * program.Scales[i] * units.Lengths[program.Parts[i]];
        }
    }

    public double PrecisionOf(int row) => point.Precision * instance.Scales.Of(instance.Layout.Rows[row]) * units.Lengths[instance.Parts.OfRows[row]];

    public void ReadFirstInput(Span<double> input)
    {
        for (int i = 0; i < input.Length; i++)
        {
            input[i] = ValueOf(new Operand(builder.FirstInput[i]));
        }
    }

    /// <summary>The penalties of all terms count to the mean.</summary>
    public void TraceMean()
    {
        Trace(StageVariables.Mean, 1, Unit(0));
        trajectory.LoadBiases(start.Origin);
        trajectory.Penalty = program.PenaltyConstant;
        for (int i = builder.Variables.Each.Count; i < plan.Length; i++)
        {
            trajectory.Penalty += ((program.Penalties[i].Square * Math.Abs(plan[i])) + program.Penalties[i].Size) * Math.Abs(plan[i]);
        }
    }

    public void TraceTerms(int first) => Trace(first, Math.Min(Width, instance.Layout.Terms - first), default);

    private double ValueOf(Operand operand) => (operand.IsVariable ? plan[operand.Variable] : 0) + operand.Constant;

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
