using System.Runtime.CompilerServices;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Bounds;
using StochDsl.Runtime.Solvers.Shared;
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

    /// <summary>Adds them to the program's cost, from the relaxed plan under some limits.</summary>
    /// <param name="stds">The standard deviation that each row's margin is counted in.</param>
    [MethodImpl(Hot)]
    public void Apply(INodeSolver solver, RowLimits limits, ReadOnlySpan<double> stds)
    {
        if (!AnyBoundJumps() || !problem.Load(limits, stds, Concession.None))
        {
            return;
        }

        solver.Restart();
        if (solver.Solve(double.PositiveInfinity).Status != NodeStatus.Solved)
        {
            return;
        }

        foreach (int bound in authority.Graded)
        {
            if (authority.JumpOf(bound) != 0)
            {
                CreditLastActiveRow(bound, solver.Multipliers);
            }
        }
    }

    private bool AnyBoundJumps()
    {
        foreach (int bound in authority.Graded)
        {
            if (authority.JumpOf(bound) != 0)
            {
                return true;
            }
        }

        return false;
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
                program.AddGradient(program.Gradient, Share * multiplier, quantity);
                program.Constant += Share * multiplier * (program.Offsets[quantity] - limit);
                slopes[rows[i]] = Share * multiplier / problem.Means.UnitOf(quantity);
                return;
            }
        }
    }
}
