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

/// <summary>Solves the whole cone program, with no shortcut and no warm start.</summary>
internal sealed class SparseSolver : IPlanSolver
{
    // The views of the system and the solver live only as long as this does.
    private readonly Arena arena = new();
    private readonly CondensedProblem problem;
    private readonly Instance instance;
    private readonly ProgramBuilder builder;
    private readonly ProgramWriter program;
    private readonly SparseSystem system;
    private readonly Iterate point;
    private readonly PrimalDualSolver solver;
    private readonly Units units;
    private readonly RowMoments moments;
    private readonly double[] inputScales;

    /// <summary>The program's variables, of the newest solve and of the accepted one.</summary>
    private readonly double[] newest, accepted;

    public SparseSolver(CondensedProblem problem, HankelMatrices? hankel)
    {
        this.problem = problem;
        instance = problem.Instance;
        builder = new ProgramBuilder(problem, hankel, RowLimits.Declared(instance), isForExport: false);
        program = builder.Writer;
        system = new SparseSystem(arena, program);
        units = new Units(instance);
        point = new Iterate(arena, system, units, system.Unknowns);
        solver = new PrimalDualSolver(arena, system, point, units, system.Unknowns);
        moments = new RowMoments(instance.Layout);
        inputScales = new double[instance.Layout.Inputs];
        newest = new double[program.Scales.Count];
        accepted = new double[program.Scales.Count];
    }

    public SolveResult Solve(in SolveRequest request, Budget budget)
    {
        problem.Rooms.Test(request.Limits);
        builder.Fill(request.Limits);
        FindUnits();
        SetPrices(request.Limits, request.Relaxation);
        SolveStatus status = Run(request.Relaxation, budget);
        for (int i = 0; i < newest.Length; i++)
        {
            newest[i] = point.X[i] * program.Scales[i] * units.Lengths[program.Parts[i]];
        }

        bool hasPlan = status == SolveStatus.Optimal || (status == SolveStatus.NotConverged && point.IsCoarselyOptimal);
        return hasPlan ? SolveResult.OfPlan(status, FindObjective(request.Limits), request.Cutoff) : new SolveResult(status);
    }

    public void Accept() => newest.CopyTo(accepted, 0);

    /// <summary>A row's upper side stands before its lower one.</summary>
    public void ReadMultipliers(Span<double> ofRows)
    {
        ofRows.Clear();
        for (int side = 0; side < program.Sides.Count; side++)
        {
            if (program.Sides[side] is >= 0 and int r && !problem.Response.LeftOut[r])
            {
                bool isUpper = (instance.Layout.Rows[r].Info.Sides & Sides.Upper) != 0 && (side == 0 || program.Sides[side - 1] != r);
                int part = instance.Parts.OfRows[r];
                ofRows[r] += (isUpper ? 1 : -1) * point.Z[side] * system.RowScale(side) * units.Costs[part] / units.Lengths[part];
            }
        }
    }

    public double PrecisionOf(int row) =>
        point.Precision * instance.Scales.OfRow(row) * units.Lengths[instance.Parts.OfRows[row]];

    public void ReadFirstInput(Span<double> input)
    {
        for (int i = 0; i < input.Length; i++)
        {
            input[i] = ValueOf(new Operand(builder.FirstInput[i]), accepted);
        }
    }

    public void TraceMean() => TraceMean(accepted);

    public void TraceTerms(int first) => TraceTerms(accepted, first);

    private static double ValueOf(Operand operand, double[] plan) => (operand.IsVariable ? plan[operand.Variable] : 0) + operand.Constant;

    private void FindUnits()
    {
        for (int i = 0; i < inputScales.Length; i++)
        {
            inputScales[i] = instance.Scales[instance.Layout.States + i];
        }

        system.Measure(units.Begin(inputScales), builder.Variables.Each.Count);
        units.NoteLightestWeights(problem.Response.Flattest);
        units.Settle();
        system.Equilibrate(units);
    }

    private void SetPrices(RowLimits limits, Relaxation relaxation)
    {
        for (int side = 0; side < program.Sides.Count; side++)
        {
            if (program.Sides[side] is >= 0 and int r && !problem.Response.LeftOut[r])
            {
                BoundRow row = instance.Layout.Rows[r];
                int part = instance.Parts.OfRows[r];
                double price = limits[r].IsPriced
                    ? limits[r].Price * units.Lengths[part] / units.Costs[part]
                    : relaxation.PriceOf(row) * limits[r].Urgency / problem.Response.BreachUnits[row.Bound];
                system.Cones.Linear.SetPrice(side, price / system.RowScale(side));
            }
        }
    }

    private SolveStatus Run(Relaxation relaxation, Budget budget)
    {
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

    private double FindObjective(RowLimits limits)
    {
        TraceMean(newest);
        moments.TakeMean(problem.Trajectory, problem.Start);
        for (int first = 0; first < instance.Layout.Terms; first += Width)
        {
            TraceTerms(newest, first);
            moments.AddTerms(problem.Trajectory);
        }

        double objective = moments.Cost;
        for (int r = 0; r < limits.Rows.Length; r++)
        {
            if (limits[r].IsPriced && !problem.Response.LeftOut[r])
            {
                objective += limits[r].Price * limits[r].Breach(moments.Mean(r), limits[r].Sigma * moments.Std(r));
            }
        }

        return objective;
    }

    /// <summary>The penalties of all terms count to the mean.</summary>
    private void TraceMean(double[] plan)
    {
        Trajectory trajectory = problem.Trajectory;
        Trace(plan, StageVariables.Mean, 1, Unit(0));
        trajectory.LoadBiases(problem.Start.Origin);
        trajectory.Penalty = program.PenaltyConstant;
        for (int i = builder.Variables.Each.Count; i < plan.Length; i++)
        {
            double size = Math.Abs(plan[i]);
            trajectory.Penalty += ((program.Penalties[i].Square * size) + program.Penalties[i].Size) * size;
        }
    }

    private void TraceTerms(double[] plan, int first) => Trace(plan, first, Math.Min(Width, instance.Layout.Terms - first), default);

    private void Trace(double[] plan, int firstTerm, int terms, Lanes one)
    {
        Trajectory trajectory = problem.Trajectory;
        trajectory.Begin(builder.Variables.BirthOf(firstTerm), one);
        for (int k = trajectory.First; k <= instance.Layout.Horizon; k++)
        {
            Span<double> stage = MemoryMarshal.Cast<Lanes, double>(trajectory.Stages[k]);
            for (int slot = 0; slot < instance.Layout.Width; slot++)
            {
                for (int lane = 0; lane < terms; lane++)
                {
                    stage[(slot * Width) + lane] = ValueOf(builder.Variables[firstTerm + lane, k, slot], plan);
                }
            }
        }
    }
}
