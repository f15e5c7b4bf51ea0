using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Switching.Nodes;
using StochDsl.Runtime.Solvers.Switching.Programs;

namespace StochDsl.Tests.Switching;

public class PivotingTests
{
    /// <summary>The least x₁ + 2 x₂ + 3 x₃ in the unit cube whose sum is 1.5 takes all of x₁ and half of x₂.</summary>
    [Theory]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    [InlineData(1e308)]
    public void AProgramThatOverflowsLeavesNothingBehindForTheNext(double wild)
    {
        Arena arena = new();
        DenseProgram program = new(arena, columns: 3, rows: 1);
        Domain domain = new(program, choices: 0);
        Budget budget = new();
        budget.Start();
        PivotingSolver solver = new(arena, program, domain, budget);
        NodeResult SolveWith(double factor)
        {
            for (int column = 0; column < 3; column++)
            {
                program.Gradient[column] = column + 1;
                program.Hessian[column, column] = factor == 1 ? 0 : factor;
                program.Row(3)[column] = factor;
                program.Upper[column] = 1;
            }

            program.IsQuadratic = factor != 1;
            program.FindExtent(3);
            program.Offsets[3] = factor == 1 ? 0 : -factor;
            program.Lower[3] = program.Upper[3] = 1.5;
            program.Rounding = 1e-12;
            Array.Fill(program.Prices, double.PositiveInfinity);
            domain.Reset();
            solver.Restart();
            return solver.Solve(cutoff: double.PositiveInfinity);
        }

        SolveWith(wild);
        NodeResult result = SolveWith(1);

        Assert.Equal(NodeStatus.Solved, result.Status);
        Assert.Equal(2, result.Objective, 1e-12);
        GC.KeepAlive(arena);
    }
}
