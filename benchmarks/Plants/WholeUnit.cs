using System.Diagnostics;
using MathNet.Numerics.Distributions;

namespace StochDsl.Benchmarks.Plants;

/// <summary>
/// Learns and controls a plant of the size of a real unit, with no settings. Each output lags behind three of the inputs.
/// </summary>
internal sealed class WholeUnit
{
    private const int Inputs = 20, Outputs = 40, Rows = 5000, Steps = 200, LongestDelay = 6;

    private readonly Random random = new(1);
    private readonly (int Output, int Input, double Gain, double Share, int Delay)[] paths;
    private readonly double[] states, drifts = new double[Outputs];
    private readonly List<double[]> applied = [.. Enumerable.Repeat(new double[Inputs], LongestDelay)];

    private WholeUnit()
    {
        paths =
        [
            .. from output in Enumerable.Range(0, Outputs)
               from input in (int[])[output % Inputs, random.Next(Inputs), random.Next(Inputs)]
               select (output, input, Normal.Sample(random, 0, 1), 1 / (3 + (20 * random.NextDouble())), 1 + random.Next(LongestDelay)),
        ];
        states = new double[paths.Length];
    }

    public static void Report()
    {
        WholeUnit plant = new();
        Recording log = plant.Record();
        Func<Recording?, Controller> create = Controllers.Compile(Controllers.Parse($$"""
            problem Unit
            input u[{{Inputs}}]
            output y[{{Outputs}}]
            disturbance w[{{Outputs}}] ~ residuals
            data
            horizon 24
            minimize sum((y - 1).^2) + sum((u - prev(u)).^2)
            subject to { -1 <= u <= 1; P(y[1:10] <= 0.5) >= 0.9 }
            """));
        long start = Stopwatch.GetTimestamp();
        Controller controller = create(log);
        double learning = Stopwatch.GetElapsedTime(start).TotalSeconds;
        (double[] milliseconds, int optimal) = plant.Control(controller);
        using Process process = Process.GetCurrentProcess();
        Console.WriteLine(
            $"\n{Rows} rows of {Inputs} inputs and {Outputs} outputs: learned in {learning:F0} s, " +
            $"with {process.PeakWorkingSet64 / 1e6:F0} MB at the peak. " +
            $"The first step takes {milliseconds[0]:F0} ms, the others {milliseconds[1..].Average():F0} ms on average and " +
            $"{milliseconds[1..].Max():F0} ms at most. " +
            $"{optimal} of {Steps} are optimal.");
    }

    private Recording Record()
    {
        double[][] inputs = new double[Rows][], readings = new double[Rows][];
        for (int row = 0; row < Rows; row++)
        {
            inputs[row] = Array.ConvertAll(applied[^1], held => random.NextDouble() < 0.06 ? (2 * random.NextDouble()) - 1 : held);
            readings[row] = Read();
            Step(inputs[row]);
        }

        return Recording.FromColumns(
        [
            .. Enumerable.Range(0, Inputs).Select(i => ($"u[{i + 1}]", Array.ConvertAll(inputs, row => row[i]))),
            .. Enumerable.Range(0, Outputs).Select(i => ($"y[{i + 1}]", Array.ConvertAll(readings, row => row[i]))),
        ]);
    }

    private (double[] Milliseconds, int Optimal) Control(Controller controller)
    {
        double[] milliseconds = new double[Steps];
        int optimal = 0;
        controller.SetAppliedInput(applied[^1]);
        for (int step = 0; step < Steps; step++)
        {
            double[] readings = Read(), input = new double[Inputs];
            long start = Stopwatch.GetTimestamp();
            optimal += controller.Step(readings, input) == SolveStatus.Optimal ? 1 : 0;
            milliseconds[step] = Stopwatch.GetElapsedTime(start).TotalMilliseconds;
            Step(input);
        }

        return (milliseconds, optimal);
    }

    private double[] Read()
    {
        double[] readings = Array.ConvertAll(drifts, drift => drift + Normal.Sample(random, 0, 0.03));
        for (int i = 0; i < paths.Length; i++)
        {
            readings[paths[i].Output] += states[i];
        }

        return readings;
    }

    private void Step(double[] input)
    {
        applied.Add(input);
        for (int i = 0; i < paths.Length; i++)
        {
            states[i] += paths[i].Share * ((paths[i].Gain * applied[^paths[i].Delay][paths[i].Input]) - states[i]);
        }

        for (int output = 0; output < Outputs; output++)
        {
            drifts[output] = (0.98 * drifts[output]) + Normal.Sample(random, 0, 0.01);
        }
    }
}
