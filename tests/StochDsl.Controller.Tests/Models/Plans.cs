namespace StochDsl.Tests.Models;

internal static class Plans
{
    public static Plan Of(string text, NewtonSolver solver = NewtonSolver.Structured, Recording? recording = null)
    {
        Controller controller = Problems.Create(text, recording);
        controller.Solver = solver;
        Assert.Equal(SolveStatus.Optimal, controller.Solve());
        return controller.Plan;
    }

    public static double Step(this Controller controller, params double[] measured)
    {
        double[] input = new double[controller.InputNames.Count];
        Assert.Contains(controller.Step(measured, input), (SolveStatus[])[SolveStatus.Optimal, SolveStatus.BadMeasurement]);
        return input[0];
    }

    public static void Follows(this SignalPlan signal, Func<int, double> expected, double tolerance = 1e-9)
    {
        for (int k = 0; k < signal.Steps; k++)
        {
            Same.Value(expected(k), signal.Mean[k], tolerance, $"{signal.Name} at step {k}");
        }
    }

    /// <summary>A recording of next(y) = 0.8 y + 0.5 u + 1, with a uniform disturbance of some width.</summary>
    public static Recording Lag(double noise = 0)
    {
        Random random = new(1);
        double[] u = [.. Enumerable.Range(0, 120).Select(_ => random.NextDouble())], y = new double[u.Length];
        for (int k = 1; k < y.Length; k++)
        {
            y[k] = (0.8 * y[k - 1]) + (0.5 * u[k - 1]) + 1 + (noise * (random.NextDouble() - 0.5));
        }

        return Recording.FromColumns(("u", u), ("y", y));
    }
}
