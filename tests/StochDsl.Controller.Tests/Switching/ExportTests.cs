using Google.OrTools.ModelBuilder;
using StochDsl.Cli.Output;

namespace StochDsl.Tests.Switching;

public class ExportTests
{
    [Theory]
    [InlineData("input on binary", "0.5*price*on + 0.1*abs(on - prev(on)) + 7", "dwell on >= 3")]
    [InlineData("input on integer", "0.5*price*on", "-1 <= on <= 3; dwell on >= 2 at 2; dwell on >= 3 at 0")]
    [InlineData("input on", "0.5*price*on", "0 <= on <= 2; on == 0 or 0.7 <= on <= 0.9 or on >= 1.6; total(on) >= 5.3")]
    public void ScipFindsTheSameOptimumInTheFile(string input, string cost, string constraints)
    {
        Controller controller = Problems.Create($$"""
            {{input}}
            state x
            param price = 1 + 0.5*sin(k) per step
            model { next(x) = 0.95*x + on - 0.3 }
            initial x = 2
            horizon 12
            minimize {{cost}}
            subject to { 1 <= x <= 4 for k in 1..N; {{constraints}} }
            """);
        Model model = new();
        Solver solver = new("scip");

        Assert.True(model.ImportFromMpsString(new MpsWriter(controller.GetConeProgram(), "Test").Text()));
        Assert.Equal(Google.OrTools.ModelBuilder.SolveStatus.OPTIMAL, solver.Solve(model));
        Assert.Equal(Runtime.SolveStatus.Optimal, controller.Solve());
        Assert.Equal(solver.ObjectiveValue, controller.Plan.Cost, 1e-4 * solver.ObjectiveValue);
    }
}
