namespace StochDsl.Tests.Models;

public class VaryingModelTests
{
    private const string Scheduled = """
        input u
        state x
        disturbance w ~ normal(0, 0.1)
        param a = 1.2 - 0.1*k per step
        param b = 0.5*k per step
        model { next(x) = a*x + b*u + a*w }
        initial x = 2
        horizon 6
        minimize x^2 + 0.3*u^2

        """;

    [Theory]
    [InlineData(NewtonSolver.Structured)]
    [InlineData(NewtonSolver.Sparse)]
    public void TheOptimumIsThatOfTheRiccatiRecursion(NewtonSolver solver)
    {
        (double value, double noise) = (0, 0);
        for (int k = 5; k >= 0; k--)
        {
            (double a, double b) = (1.2 - (0.1 * k), 0.5 * k);
            (value, noise) = (1 + (a * a * value * 0.3 / (0.3 + (b * b * value))), noise + (0.01 * a * a * value));
        }

        Same.Value((4 * value) + noise, Plans.Of(Scheduled, solver).Cost, 1e-6);
    }

    [Fact]
    public void BothSolversKeepAChanceConstraint()
    {
        const string text = Scheduled + "subject to { P(x >= 0.4) >= 0.9 for k in 2..N }";
        Plan plan = Plans.Of(text);
        Same.Value(0.4, plan["x"].Mean[5] - (1.2815515655 * plan["x"].Std[5]), 1e-6);
        Same.Plan(plan, Plans.Of(text, NewtonSolver.Sparse));
    }

    [Fact]
    public void TheStepThatHasPassedIsExplainedByItsOwnModel()
    {
        Controller controller = Problems.Create(Scheduled);
        double u = controller.Step(2);
        controller.SetParam("a", [0.4]);
        controller.SetParam("b", [1]);
        double x = (1.2 * 2) + (0 * u) + (1.2 * 0.05);
        u = controller.Step(x);
        Same.Value(0.05, controller.LastDisturbance[0], 1e-12);
        controller.Step((0.4 * x) + u - (0.4 * 0.2));
        Same.Value(-0.2, controller.LastDisturbance[0], 1e-12);
    }

    [Theory]
    [InlineData(NewtonSolver.Structured)]
    [InlineData(NewtonSolver.Sparse)]
    public void AStepWithEveryFeatureAllocatesNothing(NewtonSolver solver)
    {
        Controller controller = Problems.Create("""
            input u
            known load
            state x
            output y
            disturbance w ~ normal(0, 0.05)
            param lag = 4
            sample 1
            model {
              der(x) = (u + w - x - load)/lag
              y = x + tf(0.5, [3, 1], delay = 1.5)*u
              integral 0.1
            }
            measure y noise normal(0, 0.05)
            horizon 8
            minimize (y - 1)^2 + 0.1*u^2 + 0.05*abs(u - prev(u))
            terminal lqr + 0.1*peak(u)
            subject to {
              -2 <= u <= 2
              P(x <= 0.6) >= 0.9
              hold u for k in 4..N-1
            }
            """);
        controller.Solver = solver;
        double[] input = [0], lag = [0], measured = [0, 0];
        (long before, int optimal) = (0, 0);
        for (int k = 0; k < 20; k++)
        {
            before = k == 2 ? GC.GetAllocatedBytesForCurrentThread() : before;
            (lag[0], measured[0], measured[1]) = (4 + (0.1 * k), 0.1, k % 3 == 2 ? double.NaN : 0.04 * k);
            controller.SetParam("lag", lag);
            optimal += controller.Step(measured, input) is SolveStatus.Optimal or SolveStatus.BadMeasurement && controller.Plan["y"].Std[3] > controller.GetEstimate("y").Std ? 1 : 0;
        }

        Assert.Equal((0, 20), (GC.GetAllocatedBytesForCurrentThread() - before, optimal));
    }
}
