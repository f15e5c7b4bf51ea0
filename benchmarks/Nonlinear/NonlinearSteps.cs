using System.Diagnostics;

namespace StochDsl.Benchmarks.Nonlinear;

/// <summary>Closed loops of nonlinear models from their declared starts, solved to convergence and by one iteration a step.</summary>
internal static class NonlinearSteps
{
    /// <summary>The fastest of many short runs counts, since whatever else the machine does can only slow one down.</summary>
    private const int Runs = 50, Steps = 40;

    public static void Report()
    {
        Console.WriteLine("\n| problem | step, µs | iterations | one iteration, µs | to the whole step | bytes allocated |");
        Console.WriteLine("|---|--:|--:|--:|--:|--:|");
        foreach (string path in Directory.GetFiles(Path.Combine(AppContext.BaseDirectory, "Nonlinear"), "*.sdpc").Order())
        {
            Controller controller = Controllers.Load(path);
            double[][] readings = Record(controller);
            Timing whole = Fastest(controller, readings);
            controller.MaxIterations = 1;
            Timing single = Fastest(controller, readings);
            Console.WriteLine($"| {Path.GetFileNameWithoutExtension(path)} | {whole.Seconds * 1e6:F0} | {whole.Iterations:F1} | " +
                $"{single.Seconds * 1e6:F0} | {single.Seconds / whole.Seconds:F2} | {whole.Bytes + single.Bytes} |");
        }
    }

    /// <summary>Nothing is random, so the plant goes where each plan says.</summary>
    private static double[][] Record(Controller controller)
    {
        double[][] readings = new double[Steps][];
        double[] input = new double[controller.InputNames.Count];
        SolveStatus status = controller.Solve();
        for (int step = 0; step < Steps && status == SolveStatus.Optimal; step++)
        {
            int ahead = Math.Min(step, 1);
            readings[step] = [.. controller.MeasurementNames.Select(name => controller.Plan[name].Mean[ahead])];
            status = controller.Step(readings[step], input);
        }

        return status == SolveStatus.Optimal ? readings : throw new InvalidOperationException($"{controller.GetType().Name} is {status}.");
    }

    private static Timing Fastest(Controller controller, double[][] readings) =>
        Enumerable.Range(0, Runs).Select(_ => Run(controller, readings)).MinBy(timing => timing.Seconds);

    private static Timing Run(Controller controller, double[][] readings)
    {
        controller.Reset();
        double[] input = new double[controller.InputNames.Count];
        double iterations = 0;
        long allocated = GC.GetAllocatedBytesForCurrentThread();
        long start = Stopwatch.GetTimestamp();
        foreach (double[] reading in readings)
        {
            controller.Step(reading, input);
            iterations += controller.Iterations;
        }

        double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
        return new Timing(seconds / Steps, iterations / Steps, GC.GetAllocatedBytesForCurrentThread() - allocated);
    }

    private readonly record struct Timing(double Seconds, double Iterations, long Bytes);
}
