using System.Runtime.CompilerServices;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Switching.Programs;
using StochDsl.Runtime.Solvers.Switching.Rules;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Nodes;

/// <summary>
/// Solves the nodes of a search as whole plans, feedback and all. That is far slower than pivoting on the means, and serves where
/// the margins depend on the feedback, where the plant is very unstable, and for the sparse solver.
/// </summary>
internal sealed class PlanNodes(CondensedProblem problem, SwitchProblem switching, Budget budget) : INodeSolver
{
    /// <summary>
    /// A limit that the search sets is wider by this share of its unit. A fixed switch may otherwise leave no plan strictly inside.
    /// </summary>
    private const double Play = 1e-9;

    private readonly Layout layout = problem.Instance.Layout;
    private readonly RowLimits limits = new(problem.Instance.Layout.Rows.Length);
    private readonly RowMoments moments = new(problem.Instance.Layout);
    private readonly double[] values = new double[switching.Program.Quantities], stds = new double[problem.Instance.Layout.Rows.Length];

    /// <summary>The rows whose limits are the domain's: the ranges of the inputs that switch, and comparisons of several.</summary>
    private readonly bool[] isSearched = SearchedRows(problem.Instance.Layout);

    private IPlanSolver? solver;
    private RowLimits? asked;
    private WarmStart warmStart;

    public int Weight => 10;

    public double Precision => 1e-5;

    public ReadOnlySpan<double> Values => values;

    public ReadOnlySpan<double> Multipliers => [];

    /// <summary>Each row's standard deviation at the node that was solved last.</summary>
    public ReadOnlySpan<double> Stds => stds;

    /// <summary>That of the newest solve, whose plan the solver has accepted if it has one.</summary>
    public SolveStatus LastStatus { get; private set; }

    public void Use(IPlanSolver planSolver, RowLimits rowLimits)
    {
        solver = planSolver;
        asked = rowLimits;
    }

    public void Restart() => warmStart = WarmStart.Cold;

    public double Penalty(int quantity, double move) => 0;

    [MethodImpl(Hot)]
    public NodeResult Solve(double cutoff)
    {
        WriteLimits();
        budget.RenewIterations();
        SolveResult result = solver!.Solve(new SolveRequest(limits, warmStart), budget);
        warmStart = WarmStart.FromSameStart;
        LastStatus = result.Status;
        if (result.Status == SolveStatus.NotConverged && !result.HasPlan)
        {
            return IsSurelyInfeasible() ? NodeResult.Infeasible : NodeResult.Failed;
        }

        if (result.Status != SolveStatus.Optimal)
        {
            return result.Status == SolveStatus.Infeasible ? NodeResult.Infeasible : NodeResult.Failed;
        }

        Measure();
        double cost = problem.Instance.Values.CostConstant + (problem.Start.Prediction?.Cost ?? 0) + moments.Cost;
        (double paid, double conceded) = PricesPaid();
        return new NodeResult(cost + paid < cutoff ? NodeStatus.Solved : NodeStatus.Closed, cost + paid, conceded);
    }

    private static bool[] SearchedRows(Layout layout) =>
    [
        .. layout.Rows.Select(row => row.IsAlternative
            ? MeanProgram.LoneInputOf(layout, row) < 0
            : layout.Switches.Ranges.Any(range => range.Bound == row.Bound)),
    ];

    /// <summary>As for any plan: a breach that remains at a price far above the cost.</summary>
    private bool IsSurelyInfeasible()
    {
        budget.RenewIterations();
        Relaxation relaxation = Relaxation.Confirming(Firmness.Box, problem.Response.Stiffness);
        SolveResult result = solver!.Solve(new SolveRequest(limits, WarmStart.FromSameStart) { Relaxation = relaxation }, budget);
        if (!result.HasPlan)
        {
            return false;
        }

        Measure();
        for (int r = 0; r < stds.Length; r++)
        {
            if (!limits[r].IsPriced && ClearBreachOf(r) > 0)
            {
                return true;
            }
        }

        return false;
    }

    [MethodImpl(Hot)]
    private void WriteLimits()
    {
        DenseProgram program = switching.Program;
        Span<RowLimit> rows = limits.Edit();
        for (int r = 0; r < rows.Length; r++)
        {
            RowLimit limit = rows[r] = asked![r];
            if (switching.Columns.Folded.HasRow(r))
            {
                continue;
            }

            int quantity = switching.Means.QuantityOf(r);
            double unit = switching.Means.UnitOf(quantity);
            if (isSearched[r])
            {
                rows[r] = limit with { Lower = unit * LimitOf(quantity, side: -1), Upper = unit * LimitOf(quantity, side: +1) };
            }
            else if (quantity < program.Columns)
            {
                rows[r] = switching.Means.IsContradictory && layout.Switches.Has(switching.Columns.InputOf(quantity))
                    ? limit.Dropped
                    : limit;
            }
            else
            {
                rows[r] = limit with { Price = program.Prices[quantity] / unit };
            }
        }
    }

    /// <summary>A limit that other rows hold already would only make the problem degenerate.</summary>
    private double LimitOf(int quantity, int side)
    {
        DenseProgram program = switching.Program;
        double limit = (side > 0 ? switching.Domain.Upper : switching.Domain.Lower)[quantity];
        bool isNew = limit != (side > 0 ? program.Upper : program.Lower)[quantity];
        return isNew || program.IsWhole[quantity] || switching.Means.IsContradictory
            ? limit + (side * Play)
            : side * double.PositiveInfinity;
    }

    [MethodImpl(Hot)]
    private void Measure()
    {
        solver!.Accept();
        moments.Measure(solver, problem.Trajectory, problem.Start);
        MeanProgram means = switching.Means;
        for (int r = 0; r < stds.Length; r++)
        {
            stds[r] = moments.Std(r);
            if (means.QuantityOf(r) is >= 0 and int quantity)
            {
                values[quantity] = moments.Mean(r) / means.UnitOf(quantity);
            }
        }

        solver.TraceMean();
        for (int column = 0; column < switching.Columns.Count; column++)
        {
            int input = switching.Columns.InputOf(column);
            double value = problem.Trajectory.Stages[switching.Columns.StepOf(column), layout.States + input][0];
            values[column] = problem.Start.Restraints.IsManual(input) ? 0 : value / means.UnitOf(column);
        }
    }

    /// <summary>It is 0 where the solver may have missed the row by as much, or was not asked to keep it.</summary>
    private double ClearBreachOf(int r)
    {
        double breach = limits[r].Breach(moments.Mean(r), limits[r].Sigma * stds[r]);
        return !problem.Response.LeftOut[r] && breach > Relaxation.ClearlyBroken * solver!.PrecisionOf(r) ? breach : 0;
    }

    private (double All, double Conceded) PricesPaid()
    {
        double all = 0;
        double conceded = 0;
        for (int r = 0; r < stds.Length; r++)
        {
            if (limits[r].IsPriced && ClearBreachOf(r) is > 0 and double breach)
            {
                all += limits[r].Price * breach;
                conceded += asked![r].IsPriced ? 0 : limits[r].Price * breach;
            }
        }

        return (all, conceded);
    }
}
