using System.Globalization;
using StochDsl.Tests.Loops;
using Xunit.Abstractions;

namespace StochDsl.Tests.Switching;

/// <summary>STOCHDSL_SOAK sets the number of steps, of which a quarter is made here.</summary>
public class SwitchingSoakTests(ITestOutputHelper output)
{
    private const int StepsPerPlant = 100;

    private const string Params = "param uu = 1\nparam uy = 1\nparam r = 0\nparam top = 2\n";
    private const string Band = "P(-top*uy <= y <= top*uy) >= 0.9";

    /// <summary>Each with whether a run of its inputs, in their unit, is one that its actuators can make.</summary>
    private static readonly (LoopProblem Problem, Func<List<double[]>, bool> IsAllowed)[] Kinds =
    [
        (new(Params + "input u[1] integer\noutput y[1]\ndisturbance w[1] ~ residuals\ndata { lag 2; offset; integral 0.1 }\nhorizon 8\n" +
            $"minimize (y/uy - r)^2 + 0.1*abs(u - prev(u))\nsubject to {{ -2 <= u <= 2; dwell u >= 3; {Band} }}", 2, 1, 1, 1),
            run => run[^1][0] is -2 or -1 or 0 or 1 or 2 && Dwells(run, 0, 3)),
        (new(Params + "input u[2]\noutput y[2]\ndisturbance w[2] ~ normal(0, 0.05*uy)\ndata { lag 2 }\nhorizon 5\n" +
            "minimize sum((y/uy - r).^2) + 0.05*sum((u/uu).^2)\nsubject to {\n-uu <= u <= uu\nu[1] == 0 or u[2] == 0\n" +
            $"u[1] <= 0 or u[1] >= 0.4*uu\n{Band} soft 30/uy\n}}", 3, 2, 2, 2),
            run => run[^1] is [double a, double b] && a * b == 0 && a is <= 0 or >= 0.4 - 1e-12 && Math.Abs(a + b) <= 1 + 1e-12),
        (new(Params + "input u[2] binary\noutput y[1]\ndisturbance w[1] ~ residuals\ndata { }\nhorizon 8\n" +
            $"minimize sum(u) + abs(y/uy - r)\nsubject to {{ u[1] + u[2] <= 1; dwell u >= 2 at 1; {Band}; total(u[1]) <= 5 }}", 2, 2, 1, 1),
            run => run[^1] is [0, 0] or [0, 1] or [1, 0] && Dwells(run, 0, 2, at: 1) && Dwells(run, 1, 2, at: 1)),
        (new(Params + "input u[1] integer\noutput y[1]\ndisturbance w[1] ~ normal(0, 0.05*uy)\n" +
            "data { lag 2; hankel 100; segment 2 }\nhorizon 4\n" +
            $"minimize (y/uy - r)^2\nsubject to {{ -1 <= u <= 1; -1 <= u - prev(u) <= 1; {Band} }}", 2, 1, 1, 1),
            run => run[^1][0] is -1 or 0 or 1 && Math.Abs(run[^1][0] - run[^2][0]) <= 1),
        (new(Params + "input u[2]\noutput y[1]\ndisturbance w[1] ~ residuals\ndata { lag 2 }\nhorizon 4\n" +
            "minimize (y/uy - r)^2 + 0.05*sum(abs(u/uu))\nsubject to {\n-1e6*uu <= u[1] <= 1e6*uu\n-uu <= u[2] <= uu\n" +
            $"u[1] == 0 or u[1] == 0.3*uu - 0.7*u[2]\nu[2] == 0 or u[2] >= 0.2*uu\n{Band}\n}}", 2, 2, 1, 1),
            run => run[^1] is [double a, double b] && (a == 0 || Math.Abs(a - 0.3 + (0.7 * b)) < 1e-6) && b is 0 or >= 0.2 - 1e-12),
    ];

    [Fact]
    public void EveryStepGivesAnInputThatItsSwitchesAllowAndAllocatesNothing()
    {
        int steps = int.Parse(Environment.GetEnvironmentVariable("STOCHDSL_SOAK") ?? "8000", CultureInfo.InvariantCulture) / 4;
        Dictionary<SolveStatus, int> statuses = [];
        for (int plant = 0; plant * StepsPerPlant < steps; plant++)
        {
            Run(plant, statuses);
        }

        output.WriteLine(string.Join(", ", statuses.OrderBy(pair => pair.Key).Select(pair => $"{pair.Value} {pair.Key}")));
        HashSet<SolveStatus> met = [SolveStatus.Optimal, SolveStatus.Feasible, SolveStatus.Infeasible, SolveStatus.BadMeasurement];
        Assert.Superset(met, statuses.Keys.ToHashSet());
        Assert.InRange(statuses.GetValueOrDefault(SolveStatus.NotConverged), 0, steps / 100);
    }

    private static bool Dwells(List<double[]> run, int input, int steps, double? at = null) =>
        Cases.Dwells([.. run.Select(row => row[input])], run.Count - 1, steps, at);

    private static void Run(int seed, Dictionary<SolveStatus, int> statuses)
    {
        (LoopProblem problem, Func<List<double[]>, bool> isAllowed) = Kinds[seed % Kinds.Length];
        RandomLoop loop = new(problem, seed, isWhole: problem.Text.Contains("] binary", StringComparison.Ordinal)
            || problem.Text.Contains("] integer", StringComparison.Ordinal));
        Controller controller = loop.NewController();
        Random random = loop.Random;
        bool Happens(double chance) => random.NextDouble() < chance;
        double[] input = new double[problem.Inputs], setpoint = [0], top = [2];
        List<double[]> run = [[.. input]];
        controller.SetAppliedInput(input);
        for (int step = 0; step < StepsPerPlant; step++)
        {
            setpoint[0] = Happens(0.1) ? random.Between(-3, 3) : setpoint[0];
            top[0] = Happens(0.05) ? 0.02 : Happens(0.3) ? 2 : top[0];
            double[] measured = loop.Measure();
            measured[0] += Happens(0.01) ? Math.Pow(10, random.Between(1, Happens(0.9) ? 4 : 100)) * loop.Plant.OutputUnit : 0;
            measured[^1] = Happens(0.03) ? double.NaN : measured[^1];
            controller.MaxNodes = Happens(0.1) ? random.Next(6) : 300;
            controller.MaxIterations = Happens(0.02) ? random.Next(6) : 500;
            controller.TimeBudget = Happens(0.02) ? TimeSpan.Zero : Timeout.InfiniteTimeSpan;

            long allocated = GC.GetAllocatedBytesForCurrentThread();
            controller.SetParam("r", setpoint);
            controller.SetParam("top", top);
            SolveStatus status = controller.Step(measured, input);
            int bounds = controller.Plan.Bounds.Length;
            allocated = GC.GetAllocatedBytesForCurrentThread() - allocated;

            run.Add([.. input.Select(value => value / loop.Plant.InputUnit)]);
            string where = $"plant {seed}, step {step}, {status}";
            Assert.True(allocated == 0 && bounds > 0, $"{where}: {allocated} bytes");
            Assert.True(isAllowed(run), $"{where}: input {string.Join(", ", run[^1])}");
            if (status is SolveStatus.Optimal or SolveStatus.Feasible)
            {
                double change = input.Select((value, i) => Math.Abs(value - controller.Plan.Signals[i].Mean[0])).Max();
                Assert.True(change <= 1e-4 * loop.Plant.InputUnit, $"{where}: the input is {change} from the plan's");
            }

            statuses[status] = statuses.GetValueOrDefault(status) + 1;
            loop.Apply(input);
        }
    }
}
