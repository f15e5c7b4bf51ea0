namespace StochDsl.Tests.Loops;

public class EstimatorTests
{
    private const string Tracking = "\nhorizon 8\nminimize (y - 1)^2 + 0.5*(u - prev(u))^2";

    private readonly double[] input = new double[1];

    /// <summary>The plant is next(y) = 0.8 y + 0.2 u + early w + 0.2 prev(w) + load.</summary>
    [Theory]
    [InlineData(0, true, "")]
    [InlineData(0, true, "; hankel 80")]
    [InlineData(0, false, "")]
    [InlineData(0.1, false, "")]
    public void ADisturbanceThatActsLateLeavesNoErrorAndNoRunaway(double early, bool passed, string form)
    {
        Random random = new(1);
        double[] Draws() => [.. Enumerable.Range(0, 300).Select(_ => random.NextDouble() - 0.5)];
        double Next(double y, double u, double w, double before) => (0.8 * y) + (0.2 * u) + (early * w) + (0.2 * before);
        (double[] u, double[] w, double[] y) = (Draws(), Draws(), new double[300]);
        for (int t = 2; t < y.Length; t++)
        {
            y[t] = Next(y[t - 1], u[t - 1], w[t - 1], w[t - 2]) + (1e-4 * (random.NextDouble() - 0.5));
        }

        Controller controller = Problems.Create(
            $"input u\noutput y\ndisturbance w ~ uniform(-0.5, 0.5)\ndata {{ lag 2; rows 3..300; measured w; integral 0.1{form} }}{Tracking}", Recording.FromColumns(("u", u), ("y", y), ("w", w)));
        (w, y[1]) = (Draws(), 0);
        for (int t = 1; t < y.Length - 1; t++)
        {
            controller.Step(passed ? [y[t], w[t - 1]] : [y[t]], input);
            Assert.InRange(controller.LastDisturbance[0], -3, 3);
            y[t + 1] = Next(y[t], input[0], w[t], w[t - 1]) + 0.1;
        }

        Same.Value(1, y[100..].Average(), 0.03);
    }

    [Fact]
    public void ADeadSensorStopsIntegralActionOnItsOwnOutputAlone()
    {
        ((double[] a, double[] x), (double[] b, double[] y)) = (Exact(1), Exact(2));
        Controller controller = Problems.Create(
            "input a, b\noutput x, y\ndisturbance w[2] ~ normal(0, 0.1)\ndata { lag 1; integral 0.2 }\nhorizon 8\nminimize x^2 + (y - 1)^2 + (a - prev(a))^2 + (b - prev(b))^2",
            Recording.FromColumns(("a", a), ("b", b), ("x", x), ("y", y)));
        (double[] inputs, double output) = (new double[2], 0);
        for (int step = 0; step < 150; step++)
        {
            controller.Step([double.NaN, output], inputs);
            output = (0.5 * output) + inputs[1] + 0.3;
        }

        Same.Value(1, output, 1e-6);
    }

    /// <summary>The recording has no load. In service one of 0.3 makes 0.2 the input that holds y at 1.</summary>
    [Theory]
    [InlineData(1, "")]
    [InlineData(3, "")]
    [InlineData(1, "; feedthrough")]
    [InlineData(3, "; feedthrough")]
    public void AHistoryOfExactlyTheLagStartsWithoutABump(int lag, string settings)
    {
        (double[] u, double[] y) = Exact(3);
        Recording recording = settings == "" ? Recording.FromColumns(("u", u), ("y", y)) : Recording.FromColumns(("u", u[..^1]), ("y", y[1..]));
        Controller controller = Problems.Create($"input u\noutput y\ndisturbance w ~ normal(0, 0.1)\ndata {{ lag {lag}; integral 0.1{settings} }}{Tracking}", recording);
        controller.Reset([.. Enumerable.Repeat(1.0, lag)], [.. Enumerable.Repeat(0.2, lag)]);
        for (int step = 0; step < 3; step++)
        {
            controller.Step([1], input);
            Same.Value(0.2, input[0], 1e-7);
        }
    }

    /// <summary>After n steps the posterior of b has the mean n·s²·w / (n·s² + r²) and the variance s²·r² / (n·s² + r²).</summary>
    [Fact]
    public void AClosedLoopLearnsASourceThatIsDrawnOnce()
    {
        const double s = 0.2, r = 0.1, w = 0.3;
        Controller controller = Problems.Create(
            "input u\nstate x\nrandom b ~ normal(0, 0.2) once\ndisturbance w = b + normal(0, 0.1)\nmodel { next(x) = 0.9*x + u + w }\nhorizon 3\nminimize x^2 + u^2");
        void AssertPlanned(int n, double share)
        {
            Same.Value(n * s * s * w / ((n * s * s) + (r * r)), controller.Plan["w"].Mean[1], 1e-8);
            double variance = s * s * r * r / ((n * s * s) + (r * r));
            Assert.InRange(Math.Pow(controller.Plan["w"].Std[1], 2) - (r * r), variance * (1 - 1e-6), variance / share * (1 + 1e-6));
        }

        double x = 0;
        for (int n = 0; n < 12; n++)
        {
            controller.Step([x], input);
            AssertPlanned(n, share: 0.8);
            x = (0.9 * x) + input[0] + w;
        }

        controller.Solve();
        AssertPlanned(0, share: 1);
        controller.Reset();
        controller.Step([x], input);
        AssertPlanned(0, share: 1);
    }

    /// <summary>Of next(y) = 0.5 y + u.</summary>
    private static (double[] U, double[] Y) Exact(int seed) => new ProcessPlant("exact", [0.5], [1], 1, 8) { Noise = 0, Load = 0, Hold = 1, Rows = 100 }.Log(seed);
}
