using MathNet.Numerics.LinearAlgebra;

namespace StochDsl.Tests.Models;

/// <summary>Expected values come from the textbook's Kalman filter and regulator, in covariance form.</summary>
public class FilterTests
{
    private const string Cart = """
        input u
        state x[2]
        output y
        disturbance w ~ normal(0, 0.05)
        param drag = 1
        model { next(x) = [1, 0.1; 0, drag]*x + [0.005; 0.1]*u + [0; 1]*w; y = x[1] }
        initial x ~ normal([0.5; 0], 0.3)
        horizon 12

        """;

    private const string Noisy = Cart + "measure y noise normal(0, 0.1)\n", Regulated = "minimize y^2 + 0.1*u^2\n";

    private static readonly Matrix<double> B = Matrix<double>.Build.DenseOfArray(new[,] { { 0.005 }, { 0.1 } }), W = Matrix<double>.Build.DenseOfDiagonalArray([0, 0.0025]);

    public static TheoryData<NewtonSolver> Solvers => [NewtonSolver.Structured, NewtonSolver.Sparse];

    [Fact]
    public void TheEstimateIsTheKalmanFiltersThroughGapsAndNewModels()
    {
        Controller controller = Problems.Create(Noisy + Regulated);
        (Vector<double> x, Matrix<double> p, Random random) = (Vector<double>.Build.DenseOfArray([0.5, 0]), 0.09 * Matrix<double>.Build.DenseIdentity(2), new Random(1));
        for (int k = 0; k < 60; k++)
        {
            (double drag, double reading) = (k < 30 ? 1 : 0.8 + (0.1 * Math.Sin(k)), k % 7 is 3 or 4 ? double.NaN : random.NextDouble());
            controller.SetParam("drag", [drag]);
            double u = controller.Step(reading);
            (x, p) = double.IsNaN(reading) ? (x, p) : (x + (p.Column(0) * (reading - x[0]) / (p[0, 0] + 0.01)), Corrected(p));
            SignalEstimate speed = controller.GetEstimate("x[2]");
            Same.Value(x[1], speed.Mean, 1e-8);
            Same.Value(Math.Sqrt(p[1, 1]), speed.Std, 1e-6);
            Same.Value(Math.Sqrt(p[0, 0]), controller.Plan["y"].Std[0], 1e-6);
            Assert.Equal(double.IsNaN(reading), controller.Bridged);
            (x, p) = ((A(drag) * x) + (B.Column(0) * u), (A(drag) * p * A(drag).Transpose()) + W);
        }
    }

    /// <summary>The cost is that of full knowledge, plus at each step the error's covariance weighed by K'(R + B'PB)K.</summary>
    [Theory]
    [MemberData(nameof(Solvers))]
    public void TheCostIsThatOfLqg(NewtonSolver solver)
    {
        (Matrix<double> a, Matrix<double> value, double cost) = (A(1), Matrix<double>.Build.Dense(2, 2), 0);
        Matrix<double>[] errors = [Corrected(0.09 * Matrix<double>.Build.DenseIdentity(2)), .. new Matrix<double>[11]];
        for (int k = 1; k < 12; k++)
        {
            errors[k] = Corrected((a * errors[k - 1] * a.Transpose()) + W);
        }

        for (int k = 11; k >= 0; k--)
        {
            Matrix<double> cross = B.Transpose() * value * a, saved = cross.Transpose() * cross / (0.1 + (B.Transpose() * value * B)[0, 0]);
            cost += (value * W).Trace() + (saved * errors[k]).Trace();
            value = Matrix<double>.Build.DenseOfDiagonalArray([1, 0]) + (a.Transpose() * value * a) - saved;
        }

        Same.Value(cost + (0.25 * value[0, 0]) + (0.09 * value.Trace()), Plans.Of(Noisy + Regulated, solver).Cost, 1e-7);
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void ExactSensorsOnAllStatesAreNoFilter(NewtonSolver solver)
    {
        const string rest = Regulated + "terminal lqr\nsubject to { P(y >= -0.05) >= 0.9 for k in 5..N; P(-3 <= u <= 3) >= 0.8 }";
        Same.Plan(Plans.Of(Cart + rest), Plans.Of(Cart + "measure x\n" + rest, solver));
    }

    [Fact]
    public void BothSolversHoldTheTrueSignalToItsBound()
    {
        const string text = Noisy + Regulated + "subject to { P(y >= -0.05) >= 0.9 for k in 5..N; P(next(x[2]) - x[2] <= 0.3) >= 0.9 }";
        Plan plan = Plans.Of(text);
        Same.Plan(plan, Plans.Of(text, NewtonSolver.Sparse));
        Same.Value(-0.05, Enumerable.Range(5, 8).Min(k => plan["y"].Mean[k] - (1.2815515655 * plan["y"].Std[k])), 1e-6);

        // The true signals obey the model, with the whole disturbance.
        IReadOnlyDictionary<string, double[]> sample = plan.Sample(new Random(1));
        Same.Value(sample["x[2]"][6] + (0.1 * sample["u"][6]) + sample["w"][6], sample["x[2]"][7], 1e-12);
        Same.Value(0.05, plan["w"].Std[6], 1e-12);
        Same.Value(0, plan["u"].Covariance(7, plan["w"], 6), 1e-12);
    }

    /// <summary>In the innovations form the reading shows the disturbance that is about to act, and the input can cancel it.</summary>
    [Theory]
    [MemberData(nameof(Solvers))]
    public void ADisturbanceInTheReadingIsAnsweredAtOnce(NewtonSolver solver)
    {
        Controller controller = Problems.Create("input u\nstate x\noutput y\ndisturbance w ~ normal(0, 1)\nmodel { next(x) = 0.5*x + u + 0.4*w; y = x + w }\nmeasure y\ninitial x = 0\nhorizon 4\nminimize next(x)^2");
        controller.Solver = solver;
        Same.Value(-0.4 * 1.5, controller.Step(1.5), 1e-6);
        Same.Value(0, controller.Plan.Cost, 1e-6);
    }

    [Fact]
    public void APlanCountsOnlyOnTheReadingsThatWillCome()
    {
        Controller controller = Problems.Create(Noisy + Regulated);
        for (int k = 0; k <= 13; k++)
        {
            controller.Step(k % 4 == 0 ? 0 : double.NaN);
        }

        Assert.Equal([0, 0, 0], controller.Plan["u"].Std[..3].ToArray());
        Assert.True(controller.Plan["u"].Std[3] > 0.01);
    }

    [Fact]
    public void ASensorsBiasIsLearnedBesideAnExactOne()
    {
        Controller controller = Problems.Create("""
            input u
            state x
            output coarse
            disturbance w ~ normal(0, 0.1)
            random bias ~ normal(0, 1) once
            model { next(x) = 0.9*x + u + w; coarse = x }
            measure x
            measure coarse noise bias + normal(0, 0.01)
            horizon 4
            minimize u^2
            """);
        controller.Step(0, 0.7);
        controller.Step(double.NaN, 0.9);

        // The bias is known to within 0.01, and so the reading to within 0.01 √2.
        Same.Value(0.2 * 0.01 / (0.01 + 2e-4), controller.GetEstimate("x").Mean, 2e-4);
    }

    [Theory]
    [InlineData("", 20)]
    [InlineData("initial x = 0", 0)]
    public void AStartThatNobodyDeclaredIsTakenFromTheFirstReading(string initial, double expected)
    {
        Controller controller = Problems.Create($"input u\nstate x\ndisturbance w ~ normal(0, 0.01)\nmodel {{ next(x) = x + u + w }}\nmeasure x noise normal(0, 0.1)\n{initial}\nhorizon 4\nminimize u^2");
        controller.Step(20);
        Same.Value(expected, controller.GetEstimate("x").Mean, 1e-3);
    }

    [Fact]
    public void AHistoryLeadsToTheSameEstimate()
    {
        (Controller running, Controller joining) = (Problems.Create(Noisy + Regulated), Problems.Create(Noisy + Regulated));
        double[] readings = [0.4, 0.5, double.NaN, 0.3], inputs = [.. readings.Select(reading => running.Step(reading))];
        joining.Reset(readings, inputs);
        Same.Value(running.Step(0.2), joining.Step(0.2), 1e-12);
    }

    /// <summary>With the second sensor dead, its own prediction would grow by 1.5 a step. The first one shows what it lacks.</summary>
    [Fact]
    public void TheSameFilterBridgesADeadSensorOfALearnedModel()
    {
        Random random = new(2);
        double[] u = new double[300], a = new double[301], b = new double[301];
        void Advance(int k) => (a[k + 1], b[k + 1]) = (b[k] + (0.01 * (random.NextDouble() - 0.5)), (1.5 * b[k]) - (0.9 * a[k]) + u[k] + (0.01 * (random.NextDouble() - 0.5)));
        for (int k = 0; k < u.Length; Advance(k++))
        {
            u[k] = random.NextDouble() - 0.5;
        }

        Controller controller = Problems.Create(
            "input u\noutput a, b\ndisturbance w[2] ~ residuals\ndata { lag 1 }\nhorizon 8\nminimize (a - 1)^2 + (u - prev(u))^2", Recording.FromColumns(("u", u), ("a", a[..300]), ("b", b[..300])));
        for (int k = 0; k < u.Length; Advance(k++))
        {
            u[k] = controller.Step(a[k], k < 5 ? b[k] : double.NaN);
            Same.Value(b[k], controller.GetEstimate("b").Mean, k < 15 ? 0.2 : 0.05);
        }
    }

    private static Matrix<double> A(double drag) => Matrix<double>.Build.DenseOfArray(new[,] { { 1, 0.1 }, { 0, drag } });

    private static Matrix<double> Corrected(Matrix<double> p) => p - (p.Column(0).OuterProduct(p.Column(0)) / (p[0, 0] + 0.01));
}
