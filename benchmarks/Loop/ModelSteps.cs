using System.Diagnostics;
using MathNet.Numerics.Distributions;

namespace StochDsl.Benchmarks.Loop;

/// <summary>What a filter, and a model that changes at every step, add to the step of a cart that follows a moving target.</summary>
internal static class ModelSteps
{
    /// <summary>The fastest of many short runs counts, since whatever else the machine does can only slow one down.</summary>
    private const int Runs = 100, Steps = 1000;

    private const string Cart = """
        problem Cart
        input u
        state p, v
        disturbance w ~ normal(0, 0.5)
        param drag = 0.5
        param target = 0
        sample 0.1
        model { der(p) = v; der(v) = u + w - drag*v }
        horizon 20
        minimize (p - target)^2 + 0.1*u^2
        subject to { -3 <= u <= 3; P(-1.5 <= v <= 1.5) >= 0.9 }

        """;

    private const string Sensor = "measure p noise normal(0, 0.02)\n";

    public static void Report()
    {
        Console.WriteLine("\n| step of the cart | µs | to the first row | bytes allocated |\n|---|--:|--:|--:|");
        double? plain = null;
        foreach ((string name, string more, int period, bool varies) in new[]
        {
            ("both states measured", "", 1, false),
            ("filter", Sensor, 1, false),
            ("filter, a reading every third step", Sensor, 3, false),
            ("new model at every step", "", 1, true),
            ("the same with the filter", Sensor, 1, true),
            ("the same with terminal lqr too", Sensor + "terminal lqr", 1, true),
        })
        {
            Controller controller = Controllers.Compile(Controllers.Parse(Cart + more))(null);
            (double seconds, long bytes) = Enumerable.Range(0, Runs).Select(_ => Run(controller, period, varies)).Min();
            Console.WriteLine($"| {name} | {seconds * 1e6:F1} | {seconds / (plain ??= seconds):F1} | {bytes} |");
        }
    }

    private static (double Seconds, long Bytes) Run(Controller controller, int period, bool varies)
    {
        controller.Reset();
        (Random random, double p, double v) = (new(1), 0, 0);
        double[] measured = new double[controller.MeasurementNames.Count], input = [0], drag = [0], target = [0];
        (long ticks, long bytes) = (0, 0);
        for (int k = 0; k < Steps; k++)
        {
            (drag[0], target[0], measured[^1]) = (0.5 + (varies ? 0.3 * Math.Sin(0.05 * k) : 0), k / 100 % 2 * 4, v);
            measured[0] = k % period != 0 ? double.NaN : p + (measured.Length == 1 ? Normal.Sample(random, 0, 0.02) : 0);
            (long before, long start) = (GC.GetAllocatedBytesForCurrentThread(), Stopwatch.GetTimestamp());
            controller.SetParam("drag", drag);
            controller.SetParam("target", target);
            controller.Step(measured, input);
            (ticks, bytes) = (ticks + Stopwatch.GetTimestamp() - start, bytes + GC.GetAllocatedBytesForCurrentThread() - before);
            double force = input[0] + Normal.Sample(random, 0, 0.5) - (drag[0] * v);
            (p, v) = (p + (0.1 * v) + (0.005 * force), v + (0.1 * force));
        }

        return ((double)ticks / Stopwatch.Frequency / Steps, bytes);
    }
}
