using System.Globalization;
using Xunit.Abstractions;

namespace StochDsl.Tests.Nonlinear;

/// <summary>
/// Plants that differ from their models, in random units, with wild and missing readings, limits that jump and budgets that run out.
/// STOCHDSL_SOAK sets the number of steps, of which a quarter is made here.
/// </summary>
public class NonlinearSoakTests(ITestOutputHelper output)
{
    private const int StepsPerPlant = 100;
    private const double Sample = 0.3;

    /// <summary>Each has its equations in a unit s, the rates of the same plant in a unit of 1, and its statements on sensing.</summary>
    private static readonly (string Model, Func<double[], double, double[]> Rates, string Sensing)[] Kinds =
    [
        ("der(a) = u + w - 0.5*sqrt(a*s); der(b) = 0.5*(sqrt(a*s) - sqrt(b*s)); integral 0.1",
            (x, u) => [u - (0.5 * Root(x[0])), 0.5 * (Root(x[0]) - Root(x[1]))], "measure b noise normal(0, 0.01*s)"),
        ("der(a) = 2*u + w - 2*s*sin(b/s) - 0.3*a; der(b) = a",
            (x, u) => [(2 * u) - (2 * Math.Sin(x[1])) - (0.3 * x[0]), x[0]], ""),
        ("der(a) = 300*(s*20^(u/s - 1) - a); der(b) = 2*a + w - b*abs(b)/s",
            (x, u) => [300 * (Math.Pow(20, u - 1) - x[0]), (2 * x[0]) - (x[1] * Math.Abs(x[1]))], "terminal lqr"),
        ("der(a) = (u/s + 0.2)*(2*s - a) - a*b/(s + a) + w; der(b) = 2*a*u/s - b; integral 0.1",
            (x, u) => [((u + 0.2) * (2 - x[0])) - (x[0] * x[1] / (1 + x[0])), (2 * x[0] * u) - x[1]],
            "measure a, b noise normal(0, 0.01*s)"),
    ];

    [Fact]
    public void EveryStepGivesASafeInputAndAllocatesNothing()
    {
        int steps = int.Parse(Environment.GetEnvironmentVariable("STOCHDSL_SOAK") ?? "8000", CultureInfo.InvariantCulture) / 4;
        Dictionary<SolveStatus, int> statuses = [];
        for (int plant = 0; plant * StepsPerPlant < steps; plant++)
        {
            Run(plant, statuses);
        }

        output.WriteLine(string.Join(", ", statuses.OrderBy(pair => pair.Key).Select(pair => $"{pair.Value} {pair.Key}")));
        HashSet<SolveStatus> met = [SolveStatus.Optimal, SolveStatus.BadMeasurement, SolveStatus.IterationLimit, SolveStatus.TimeLimit];
        Assert.Superset(met, statuses.Keys.ToHashSet());
        Assert.InRange(statuses.GetValueOrDefault(SolveStatus.NotConverged), 0, steps / 100);
    }

    private static double Root(double level) => Math.Sqrt(Math.Max(level, 0));

    private static string Problem(string model, string sensing) => $$"""
        input u
        state a, b
        param s = 1
        param r = 1
        param top = 2
        disturbance w ~ normal(0, 0.02*s)
        sample 0.3
        model { {{model}} }
        {{sensing}}
        initial [a; b] ~ normal(0.5*s, 0.1*s)
        horizon 10
        minimize (b/s - r)^2 + 0.5*((u - prev(u))/s)^2
        subject to { 0 <= u <= s; -0.3*s <= u - prev(u) <= 0.3*s; P(b <= top*s) >= 0.9 }
        """;

    private static void Run(int seed, Dictionary<SolveStatus, int> statuses)
    {
        (string model, Func<double[], double, double[]> rates, string sensing) = Kinds[seed % Kinds.Length];
        Controller controller = Problems.Create(Problem(model, sensing));
        Random random = new(seed);
        bool Happens(double chance) => random.NextDouble() < chance;
        double unit = Math.Pow(10, random.Between(-6, 6));
        double gain = random.Between(0.8, 1.2);
        double[] x = [0.5, 0.5], input = [0.5 * unit], setpoint = [1], top = [2];
        controller.SetParam("s", [unit]);
        controller.SetAppliedInput(input);
        for (int step = 0; step < StepsPerPlant; step++)
        {
            setpoint[0] = Happens(0.05) ? random.Between(0, 1.3) : setpoint[0];
            top[0] = Happens(0.02) ? 0.3 : Happens(0.2) ? 2 : top[0];
            double[] measured =
                [.. controller.MeasurementNames.Select(name => unit * (x[name == "a" ? 0 : 1] + random.Between(-0.01, 0.01)))];
            measured[0] += Happens(0.01) ? random.Between(-1, 1) * Math.Pow(10, random.Between(1, Happens(0.9) ? 4 : 100)) * unit : 0;
            measured[^1] = Happens(0.03) ? double.NaN : measured[^1];
            controller.MaxIterations = Happens(0.03) ? random.Next(4) : 500;
            controller.TimeBudget = Happens(0.01) ? TimeSpan.Zero : Timeout.InfiniteTimeSpan;
            double before = input[0];

            long allocated = GC.GetAllocatedBytesForCurrentThread();
            controller.SetParam("r", setpoint);
            controller.SetParam("top", top);
            SolveStatus status = controller.Step(measured, input);
            int bounds = controller.Plan.Bounds.Length;
            allocated = GC.GetAllocatedBytesForCurrentThread() - allocated;

            string where = $"plant {seed}, step {step}, {status}";
            Assert.True(allocated == 0 && bounds > 0, $"{where}: {allocated} bytes");
            bool isSafe = input[0] >= 0 && input[0] <= unit && Math.Abs(input[0] - before) <= 0.3 * unit * (1 + 1e-12);
            Assert.True(isSafe, $"{where}: {input[0]}");
            statuses[status] = statuses.GetValueOrDefault(status) + 1;
            x = RungeKutta.Advance(x, at => rates(at, gain * input[0] / unit), Sample, parts: 60);
        }
    }
}
