using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace StochDsl.Tests.Optima;

/// <summary>Checks the Karush–Kuhn–Tucker conditions of a plan with the test's own dynamics, gradients and multipliers.</summary>
[Trait("Category", "Portable")]
public class OptimalityConditionTests
{
    private const int Horizon = 6;
    private const double InputLimit = 0.7, OutputLimit = 1.0;

    private const string Text = """
        input u[2]
        output y[2]
        disturbance w[2] ~ normal(0, 0.05)
        data {
          lag 2
          measured w
        }
        horizon 6
        minimize sum((y - 1.5).^2) + 0.1*u'*u
        subject to {
          -0.7 <= u <= 0.7
          P(y[1] <= 1) >= 0.9 for k in 2..5
        }
        """;

    private static readonly double Sigma = Normal.InvCDF(0, 1, 0.9);

    /// <summary>The decisions: each input's mean (term 0), and its coefficient on each earlier disturbance.</summary>
    private static readonly (int Step, int Input, int Term)[] Decisions =
        [.. from step in Enumerable.Range(0, Horizon) from input in Enumerable.Range(0, 2) from term in Enumerable.Range(0, 1 + (2 * step)) select (step, input, term)];

    [Theory]
    [InlineData(NewtonSolver.Structured)]
    [InlineData(NewtonSolver.Sparse)]
    public void PlansForRandomPlantsMeetTheConditions(NewtonSolver solver)
    {
        int activeCones = 0;
        for (int seed = 0; seed < 12; seed++)
        {
            RandomPlant plant = new(seed, 3, 2, 2, 2);
            Controller controller = Problems.Create(Text, plant.Record(60));
            controller.Solver = solver;
            Assert.Equal(SolveStatus.Optimal, controller.Solve());
            activeCones += Check(plant, controller.Plan);
        }

        Assert.InRange(activeCones, 10, int.MaxValue);
    }

    private static int Check(RandomPlant plant, Plan plan)
    {
        double[] x = [.. Decisions.Select(d => d.Term == 0 ? plan[$"u[{d.Input + 1}]"].Mean[d.Step] : plan[$"u[{d.Input + 1}]"].Coefficients(d.Step)[d.Term - 1])];
        Vector<double> values = Evaluate(plant, x);
        Matrix<double> slopes = Matrix<double>.Build.DenseOfColumnVectors(x.Select((_, i) => (Evaluate(plant, Moved(x, i, 1e-6)) - Evaluate(plant, Moved(x, i, -1e-6))) / 2e-6));
        Same.Value(values[0], plan.Cost, 1e-8 * values[0], "cost");
        Assert.All(values.Skip(1), excess => Assert.InRange(excess, double.NegativeInfinity, 1e-7));

        int[] active = [.. Enumerable.Range(1, values.Count - 1).Where(row => values[row] > -1e-4)];
        Vector<double> residual = slopes.Row(0);
        if (active.Length > 0)
        {
            Matrix<double> normals = Matrix<double>.Build.DenseOfColumnVectors(active.Select(slopes.Row));
            Vector<double> multipliers = normals.QR().Solve(-residual);
            Assert.All(multipliers, multiplier => Assert.InRange(multiplier, -1e-4, double.PositiveInfinity));
            Same.Value(0, active.Select((row, i) => multipliers[i] * values[row]).Sum(), 1e-6 * values[0], "complementarity");
            residual += normals * multipliers;
        }

        Same.Value(0, residual.InfinityNorm(), 1e-3, "stationarity");
        return active.Count(row => row <= Horizon - 2);
    }

    private static double[] Moved(double[] x, int index, double by) => [.. x.Select((value, i) => i == index ? value + by : value)];

    /// <summary>The cost, then by how much each chance constraint and each input limit is broken.</summary>
    private static Vector<double> Evaluate(RandomPlant plant, double[] x)
    {
        Matrix<double> state = Matrix<double>.Build.Dense(3, 1 + (2 * Horizon));
        state.SetColumn(0, plant.LastRecordedState);
        List<double> chances = [], limits = [];
        double cost = 0;
        for (int k = 0, next = 0; k < Horizon; k++)
        {
            Matrix<double> y = plant.C * state, u = Matrix<double>.Build.Dense(2, state.ColumnCount);
            for (; next < x.Length && Decisions[next].Step == k; next++)
            {
                u[Decisions[next].Input, Decisions[next].Term] = x[next];
            }

            cost += Math.Pow(y.MapIndexed((_, term, value) => term == 0 ? value - 1.5 : value).FrobeniusNorm(), 2) + (0.1 * Math.Pow(u.FrobeniusNorm(), 2));
            chances.AddRange(k < 2 ? [] : [y[0, 0] + (Sigma * y.Row(0, 1, 2 * Horizon).L2Norm()) - OutputLimit]);
            limits.AddRange(u.Column(0).SelectMany(mean => new[] { mean - InputLimit, -mean - InputLimit }));
            state = (plant.A * state) + (plant.B * u);
            state.SetSubMatrix(0, 1 + (2 * k), plant.E * RandomPlant.Noise);
        }

        return Vector<double>.Build.Dense([cost, .. chances, .. limits]);
    }
}
