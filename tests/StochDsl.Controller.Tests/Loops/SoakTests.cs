using System.Globalization;
using Xunit.Abstractions;

namespace StochDsl.Tests.Loops;

/// <summary>STOCHDSL_SOAK sets the number of steps.</summary>
public class SoakTests(ITestOutputHelper output)
{
    private const int StepsPerPlant = 400, Memory = 3;

    private static readonly double[] DeadValues = [double.NaN, double.PositiveInfinity, double.NegativeInfinity, double.MaxValue];

    [Fact]
    public void EveryStepGivesASafeInputAndAllocatesNothing()
    {
        int steps = int.Parse(Environment.GetEnvironmentVariable("STOCHDSL_SOAK") ?? "8000", CultureInfo.InvariantCulture);
        Dictionary<SolveStatus, int> statuses = [];
        (int Plant, int Count)[] calmFailures = [.. Enumerable.Range(0, (steps + StepsPerPlant - 1) / StepsPerPlant)
            .Select(plant => (Plant: plant, Count: Run(plant, statuses)))
            .Where(failures => failures.Count > 0)];

        output.WriteLine($"{statuses.Values.Sum()} steps: {string.Join(", ", statuses.OrderBy(pair => pair.Key).Select(pair => $"{pair.Value} {pair.Key}"))}");
        output.WriteLine($"Not converged with no value above 1e4 in the window: {string.Join(", ", calmFailures.Select(failures => $"{failures.Count} of plant {failures.Plant}"))}");
        Assert.Superset(new HashSet<SolveStatus> { SolveStatus.Optimal, SolveStatus.Infeasible, SolveStatus.BadMeasurement, SolveStatus.IterationLimit, SolveStatus.TimeLimit }, statuses.Keys.ToHashSet());
        Assert.InRange(calmFailures.Sum(failures => failures.Count), 0, steps / 500_000);
    }

    /// <summary>These plants have two inputs with no weight for one output, and the first of them hardly acts at its first step.</summary>
    [Theory]
    [InlineData(11868)]
    [InlineData(14578)]
    [InlineData(24088)]
    public void AWeakInputBesideAStrongOneConverges(int plant) => Assert.Equal(0, Run(plant, []));

    /// <returns>How many steps did not converge, although no wild value was in their window.</returns>
    private static int Run(int seed, Dictionary<SolveStatus, int> statuses)
    {
        LoopProblem problem = seed % 16 == 15 ? LoopProblem.Hankel : LoopProblem.All[seed % LoopProblem.All.Length];
        RandomLoop loop = new(problem, seed);
        (Controller controller, Random random) = (loop.NewController(), loop.Random);
        double[] input = new double[problem.Inputs], before = new double[problem.Inputs];
        int deadUntil = 0, tightUntil = 0, calmFrom = 0, calmFailures = 0;
        double setpoint = 0;
        for (int step = 0; step < StepsPerPlant; step++)
        {
            bool Happens(double chance) => random.NextDouble() < chance;
            setpoint = Happens(0.05) ? (6 * random.NextDouble()) - 3 : setpoint;
            tightUntil = Happens(0.01) ? step + random.Next(15) : tightUntil;
            deadUntil = Happens(0.01) ? step + random.Next(20) : deadUntil;
            double[] measured = loop.Measure();
            if (Happens(0.01))
            {
                double size = Math.Pow(10, Happens(0.9) ? 1 + (3 * random.NextDouble()) : 100 * random.NextDouble());
                measured[0] += (Happens(0.5) ? size : -size) * loop.Plant.OutputUnit;

                calmFrom = size > 1e4 ? step + Memory : calmFrom;
            }

            // A prediction that bridges a dead sensor carries a wild value on.
            calmFrom = step < calmFrom ? Math.Max(calmFrom, deadUntil + Memory) : calmFrom;
            measured[^1] = step < deadUntil ? DeadValues[random.Next(DeadValues.Length)] : measured[^1];
            controller.MaxIterations = Happens(0.02) ? random.Next(6) : 500;
            controller.TimeBudget = Happens(0.01) ? TimeSpan.Zero : Timeout.InfiniteTimeSpan;
            double[] r = [setpoint], top = [step < tightUntil ? 0.02 : 2];

            long allocated = GC.GetAllocatedBytesForCurrentThread();
            controller.SetParam("r", r);
            controller.SetParam("top", top);
            SolveStatus status = controller.Step(measured, input);
            int bounds = controller.Plan.Bounds.Length;
            allocated = GC.GetAllocatedBytesForCurrentThread() - allocated;

            // With one of two sensors dead, the prediction that stands in for it can run away.
            calmFrom = controller.Bridged && controller.Plan.Signals.Any(signal => signal.Kind == SignalKind.Output && Math.Abs(signal.Mean[0]) > 1e4 * loop.Plant.OutputUnit) ? step + 1 + Memory : calmFrom;

            string where = $"plant {seed}, step {step}, {status}";
            Assert.True(allocated == 0 && bounds > 0, $"{where}: {allocated} bytes");
            Assert.True(IsWithinLimits(problem, loop.Plant.InputUnit, input, before), $"{where}: input {string.Join(", ", input)}");
            Assert.True(step >= deadUntil || (controller.Bridged && status != SolveStatus.Optimal), $"{where}: a dead sensor is not flagged");
            statuses[status] = statuses.GetValueOrDefault(status) + 1;
            calmFailures += status is SolveStatus.NotConverged or SolveStatus.Unbounded && step >= calmFrom ? 1 : 0;
            input.CopyTo(before, 0);
            loop.Apply(input);
        }

        return calmFailures;
    }

    /// <summary>Limits on one input hold exactly; sums and differences to rounding.</summary>
    private static bool IsWithinLimits(LoopProblem problem, double unit, double[] input, double[] before) =>
        input.All(value => Math.Abs(value) <= unit)
        && input.Sum() <= problem.MostSum * unit * (1 + 1e-12)
        && input.Zip(before).All(pair => Math.Abs(pair.First - pair.Second) <= problem.MostChange * unit * (1 + 1e-12));
}
