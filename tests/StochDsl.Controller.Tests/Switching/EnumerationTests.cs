using MathNet.Numerics.Distributions;
using Xunit.Abstractions;

namespace StochDsl.Tests.Switching;

/// <summary>Seeded problems that are small enough to try every switching.</summary>
public class EnumerationTests(ITestOutputHelper output)
{
    private const int Horizon = 5;

    private const string Whole = """
        input relay binary
        input stage integer
        state x[2]
        disturbance w ~ normal(0, spread)
        param a[4] = [0.5; 0; 0; 0.5]
        param b[4] = 1
        param start[2] = 0
        param before[4] = 0
        param weights[4] = 1
        param price[2] = 1 per step
        param target = 0
        param top = 1 per step
        param starts = 9
        param spread = 0
        model { next(x) = [a[1], a[2]; a[3], a[4]]*x + [b[1], b[2]; b[3], b[4]]*[relay; stage] + [w; 0] }
        initial x = start
        initial [prev(relay); prev(relay, 2); prev(stage); prev(stage, 2)] = before
        horizon 5
        minimize weights[1]*(x[1] - target)^2 + weights[2]*(stage - prev(stage))^2 +
          weights[3]*abs(relay - prev(relay)) + price'*[relay; stage]
        terminal weights[4]*peak(2*relay + stage)
        subject to {
          -1 <= stage <= 1
          P(x[1] <= top) >= 0.9 for k in 1..N
          total(abs(stage - prev(stage))) <= starts
          dwell relay >= 3 at 1
          dwell stage >= 2
        }
        """;

    private const string Mixed = """
        input u
        {0}
        state x
        disturbance w ~ normal(0, spread)
        param a = 0.5
        param gain = 1
        param weights[3] = 1
        param target = 0
        param top = 1
        param spread = 0.1
        param price = 1 per step
        model { next(x) = a*x + u + gain*on + w }
        horizon 5
        minimize weights[1]*(x - target)^2 + weights[2]*u^2 + weights[3]*u + price*on
        subject to {
          0.3*on <= u <= on
          P(target - 1 <= x <= top) >= 0.9 for k in 1..N
        }
        """;

    [Theory]
    [InlineData(NewtonSolver.Structured, 150, 1)]
    [InlineData(NewtonSolver.Sparse, 8, 10)]
    public void WholeInputsTakeTheBestOfAllSequences(NewtonSolver solver, int cases, int divisor)
    {
        Controller controller = Create(Whole, solver);
        Dictionary<string, int> words = Cases.Run(output, cases, random =>
        {
            WholeCase drawn = new(random);
            drawn.SetOn(controller);
            SolveStatus status = controller.Solve();
            double best = drawn.Best();
            double[] relay = [.. controller.Plan["relay"].Mean], stage = [.. controller.Plan["stage"].Mean];
            Assert.True(drawn.KeepsDwells(relay, stage));
            Assert.All(relay, value => Assert.True(value is 0 or 1));
            Assert.All(stage, value => Assert.True(value is -1 or 0 or 1));
            Assert.All(controller.Plan["relay"].Std.ToArray(), std => Assert.Equal(0, std));
            if (double.IsFinite(best))
            {
                Cases.IsOptimum(controller, drawn.CostOf(relay, stage), best, drawn.CostUnit);
            }
            else
            {
                Assert.Equal(SolveStatus.Infeasible, status);
            }

            return $"{status}";
        }, divisor);
        Assert.Contains("Optimal", words.Keys);
        Assert.Contains("Infeasible", words.Keys);
    }

    /// <summary>Each switching is solved as a problem in which nothing switches, with its feedback and its cones.</summary>
    [Theory]
    [InlineData(NewtonSolver.Structured, 80, 1)]
    [InlineData(NewtonSolver.Sparse, 10, 10)]
    public void AnInputBesideASwitchKeepsItsFeedback(NewtonSolver solver, int cases, int divisor)
    {
        Controller controller = Create(Mixed.Replace("{0}", "input on binary", StringComparison.Ordinal), solver);
        Controller given = Problems.Create(Mixed.Replace("{0}", "param on = 1 per step", StringComparison.Ordinal));
        Dictionary<string, int> words = Cases.Run(output, cases, random =>
        {
            double target = random.Between(0, 1.2);
            (string Name, double[] Value)[] drawn =
            [
                ("a", [random.Between(0.3, 1.1)]), ("gain", [random.Sometimes(random.Between(-0.3, 0.5))]), ("target", [target]),
                ("weights", [random.Between(0.1, 2), random.Sometimes(random.Between(0.01, 1)), random.Between(-0.3, 0.3)]),
                ("top", [target + random.Between(0, 0.6)]), ("spread", [random.Between(0.001, 0.15)]),
                ("price", random.Between(0, 0.5, Horizon + 1)),
            ];
            controller.SetParams(drawn);
            given.SetParams(drawn);
            double CostOf(double[] on)
            {
                given.SetParam("on", [.. on, 0]);
                return given.Solve() == SolveStatus.Optimal ? given.Plan.Cost : double.PositiveInfinity;
            }

            double best = Cases.Sequences(2, Horizon).Min(CostOf);
            SolveStatus status = controller.Solve();
            if (double.IsFinite(best))
            {
                Cases.IsOptimum(controller, CostOf([.. controller.Plan["on"].Mean]), best, scale: 10);
            }
            else
            {
                Assert.Equal(SolveStatus.Infeasible, status);
            }

            return $"{status}";
        }, divisor);
        Assert.Contains("Optimal", words.Keys);
    }

    private static Controller Create(string text, NewtonSolver solver)
    {
        Controller controller = Problems.Create(text);
        controller.Solver = solver;
        controller.MaxNodes = Cases.AmpleNodes;
        return controller;
    }

    /// <summary>The numbers of <see cref="Whole"/>, in random units, and its cost worked out by hand.</summary>
    private sealed class WholeCase
    {
        private static readonly double Sigma = Normal.InvCDF(0, 1, 0.9);

        private readonly double[] a, b, start, before, weights, price, top;
        private readonly double target, starts, spread;

        public WholeCase(Random random)
        {
            double unit = Math.Pow(10, random.Next(-4, 5));
            CostUnit = Math.Pow(10, random.Next(-4, 5));
            a = [random.Between(0.3, 1.05), random.Between(-0.3, 0.3), random.Between(-0.3, 0.3), random.Between(0, 0.9)];
            b = random.Between(-unit, unit, 4);
            start = random.Between(-unit, unit, 2);
            before = [random.Next(2), random.Next(2), random.Next(-1, 2), random.Next(-1, 2)];
            weights = [.. Enumerable.Range(0, 4).Select(i => random.Next(2) * random.Between(0, CostUnit) / (i == 0 ? unit * unit : 1))];
            price = random.Next(4) == 0 ? new double[2 * (Horizon + 1)] : random.Between(-CostUnit, CostUnit, 2 * (Horizon + 1));
            top = random.Between(-0.5 * unit, 3 * unit, Horizon + 1);
            target = random.Between(-unit, 2 * unit);
            starts = random.Next(6) + 0.5;
            spread = random.Sometimes(0.2 * unit);
        }

        public double CostUnit { get; }

        public void SetOn(Controller controller) => controller.SetParams(
        [
            ("a", a), ("b", b), ("start", start), ("before", before), ("weights", weights), ("price", price), ("top", top),
            ("target", [target]), ("starts", [starts]), ("spread", [spread]),
        ]);

        public bool KeepsDwells(double[] relay, double[] stage) =>
            Cases.Dwells([before[1], before[0], .. relay], firstPlanned: 2, steps: 3, at: 1)
            && Cases.Dwells([before[3], before[2], .. stage], firstPlanned: 2, steps: 2);

        public double Best()
        {
            double[][] relays = [.. Cases.Sequences(2, Horizon).Where(relay => KeepsDwells(relay, []))];
            double[][] stages =
            [
                .. from digits in Cases.Sequences(3, Horizon)
                   let stage = Array.ConvertAll(digits, digit => digit - 1)
                   where KeepsDwells([], stage)
                   select stage,
            ];
            return relays.SelectMany(relay => stages.Select(stage => CostOf(relay, stage))).Min();
        }

        /// <summary>It is infinite where a bound is broken. No input answers the disturbances, so their spread adds up.</summary>
        public double CostOf(double[] relay, double[] stage)
        {
            (double x1, double x2) = (start[0], start[1]);
            (double effect1, double effect2) = (spread, 0);
            double cost = weights[3] * relay.Zip(stage, (on, level) => (2 * on) + level).Max();
            double variance = 0;
            double moves = 0;
            for (int k = 0; k < Horizon; k++)
            {
                double move = stage[k] - (k > 0 ? stage[k - 1] : before[2]);
                moves += Math.Abs(move);
                cost += (weights[0] * (Math.Pow(x1 - target, 2) + variance)) + (weights[1] * move * move);
                cost += weights[2] * Math.Abs(relay[k] - (k > 0 ? relay[k - 1] : before[0]));
                cost += (price[2 * k] * relay[k]) + (price[(2 * k) + 1] * stage[k]);
                (x1, x2) = (
                    (a[0] * x1) + (a[1] * x2) + (b[0] * relay[k]) + (b[1] * stage[k]),
                    (a[2] * x1) + (a[3] * x2) + (b[2] * relay[k]) + (b[3] * stage[k]));
                variance += effect1 * effect1;
                (effect1, effect2) = ((a[0] * effect1) + (a[1] * effect2), (a[2] * effect1) + (a[3] * effect2));
                if (x1 + (Sigma * Math.Sqrt(variance)) > top[k + 1] || moves > starts)
                {
                    return double.PositiveInfinity;
                }
            }

            return cost;
        }
    }
}
