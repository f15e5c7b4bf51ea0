using System.Runtime.CompilerServices;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Bounds;
using StochDsl.Runtime.Solvers.Switching.Nodes;
using StochDsl.Runtime.Solvers.Switching.Programs;
using StochDsl.Runtime.Solvers.Switching.Rules;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching;

/// <summary>
/// What a closed loop's plan earns for ending clear of a limit. A plan that moves in jumps always overshoots its last limit by some part
/// of one. If that were worth nothing, each plan would shed it at once by running at part load, and so would the next. But the loop goes
/// on and will use it, so it is credited at nearly what it costs the relaxed plan.
/// </summary>
internal sealed class EndCredits(SwitchProblem problem, ControlAuthority authority)
{
    /// <summary>At the whole cost, any amount of overshoot would be as good as none.</summary>
    private const double Share = 0.9;

    private readonly double[] slopes = new double[problem.Layout.Rows.Length];

    /// <summary>For each row of the layout, what a unit of its mean has added to the cost of the newest plan.</summary>
    public ReadOnlySpan<double> Slopes => slopes;

    public void Clear() => Array.Clear(slopes);

    /// <summary>Adds them to the program's cost. The problem must be at its root.</summary>
    [MethodImpl(Hot)]
    public void Apply(INodeSolver solver)
    {
        bool isSolved = false;
        foreach (int bound in authority.Graded)
        {
            if (authority.JumpOf(bound) == 0)
            {
                continue;
            }

            if (!isSolved)
            {
                solver.Restart();
                isSolved = solver.Solve(double.PositiveInfinity).Status == NodeStatus.Solved;
            }

            if (!isSolved)
            {
                return;
            }

            CreditLastActiveRow(bound, solver.Multipliers);
        }
    }

    /// <summary>What is left over early in the horizon has leaked away by its end, and earns nothing.</summary>
    private void CreditLastActiveRow(int bound, ReadOnlySpan<double> multipliers)
    {
        Layout layout = problem.Layout;
        DenseProgram program = problem.Program;
        ReadOnlySpan<int> rows = layout.RowsOf[bound].AsSpan();
        for (int i = rows.Length - 1; i >= 0 && 2 * layout.Rows[rows[i]].Step >= layout.Horizon; i--)
        {
            int quantity = problem.Means.QuantityOf(rows[i]);
            double multiplier = multipliers[quantity];
            if (multiplier != 0 && Math.Abs(multiplier) < Share * program.Prices[quantity])
            {
                double limit = multiplier > 0 ? program.Upper[quantity] : program.Lower[quantity];
                program.AddRow(program.Gradient, Share * multiplier, quantity);
                program.Constant += Share * multiplier * (program.Offsets[quantity] - limit);
                slopes[rows[i]] = Share * multiplier / problem.Means.UnitOf(quantity);
                return;
            }
        }
    }
}
