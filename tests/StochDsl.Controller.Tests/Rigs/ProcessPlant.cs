using System.Globalization;
using MathNet.Numerics.Distributions;

namespace StochDsl.Tests.Rigs;

/// <summary>
/// A plant with what real ones have: x(t) = Σ a·x(t-1-i) + Σ b·v(t-Delay-i), where v is the input plus a wandering load,
/// read by a noisy sensor. The input's range is ±3. In service the gain is off, and the load has shifted.
/// </summary>
/// <param name="Delay">The steps until an input first shows, at least 1.</param>
internal sealed record ProcessPlant(string Name, double[] A, double[] B, int Delay, int Horizon)
{
    public const double Range = 6, Limit = 1;

    public static ProcessPlant[] All { get; } =
    [
        new("dead time", [0.88], [0.12], 13, 32) { Rows = 500, Hold = 15 },
        new("slow sensor", [1.7, -0.72], [0.02], 2, 24) { Hold = 15 },
        new("resonance", [1.7, -0.94], [0.12, 0.12], 2, 20) { Hold = 3, Noise = 0.08, Load = 0.02 },
        new("integrator", [1.7, -0.7], [0.024], 3, 20) { Feedback = 0.8 },
        new("inverse response", [1.65, -0.675], [-0.1, 0.125], 1, 24) { Hold = 15 },
        new("unstable", [1.05], [0.2], 2, 12) { Feedback = 1.2, Load = 0.02 },
        new("coarse sensor", [0.9], [0.1], 2, 16) { Quantum = 0.07, Rows = 200 },
    ];

    public int Rows { get; init; } = 400;

    /// <summary>The mean steps between jumps of the input while recording.</summary>
    public int Hold { get; init; } = 10;

    /// <summary>The gain of the old controller under which it is recorded, or 0.</summary>
    public double Feedback { get; init; }

    public double Noise { get; init; } = 0.03;

    public double Quantum { get; init; }

    public double Load { get; init; } = 0.05;

    public static ProcessPlant Named(string name) => All.Single(plant => plant.Name == name);

    /// <param name="settings">Those of the data block.</param>
    public string Problem(string settings = "") => string.Create(CultureInfo.InvariantCulture, $$"""
        input u
        output y
        disturbance w ~ residuals
        param target = 0
        data { {{settings}} }
        horizon {{Horizon}}
        minimize (y - target)^2 + 0.3*(u - prev(u))^2
        subject to {
          -3 <= u <= 3
          P(y <= {{Limit}}) >= 0.9
        }
        """);

    public (double[] U, double[] Y) Log(int seed)
    {
        Run run = new(this, seed, gain: 1, shift: 0);
        (double[] u, double[] y, double level) = (new double[Rows], new double[Rows], 0);
        for (int t = 0; t < Rows; t++)
        {
            y[t] = run.Read();
            level = run.Random.NextDouble() < 1.0 / (Feedback > 0 ? 25 : Hold) ? (2 * run.Random.NextDouble()) - 1 : level;
            run.Step(u[t] = Feedback > 0 ? Math.Clamp(Feedback * (level - y[t]), -3, 3) : level);
        }

        return (u, y);
    }

    public Recording Record(int seed)
    {
        (double[] u, double[] y) = Log(seed);
        return Recording.FromColumns(("u", u), ("y", y));
    }

    /// <summary>In each 300 steps, the target is 0 for 100 and beyond the limit for 200. It yields each step's reading, input and status.</summary>
    public IEnumerable<(int Step, double Y, double U, SolveStatus Status)> Serve(Controller controller, int seed, int steps = 900)
    {
        Run run = new(this, 1000 + seed, gain: 1.15, shift: 0.1);
        (double[] measured, double[] input) = (new double[1], new double[1]);
        controller.Reset();
        controller.SetAppliedInput(input);
        for (int k = 0; k < steps; k++)
        {
            if (k % 300 is 0 or 100)
            {
                controller.SetParam("target", [k % 300 == 0 ? 0 : 1.4]);
            }

            measured[0] = run.Read();
            SolveStatus status = controller.Step(measured, input);
            run.Step(input[0]);
            yield return (k, measured[0], input[0], status);
        }
    }

    private sealed class Run(ProcessPlant plant, int seed, double gain, double shift)
    {
        private readonly double[] states = new double[plant.A.Length], drives = new double[plant.Delay + plant.B.Length - 1];
        private double load;

        public Random Random { get; } = new(seed);

        public double Read()
        {
            double y = states[0] + Normal.Sample(Random, 0, plant.Noise);
            return plant.Quantum > 0 ? Math.Round(y / plant.Quantum) * plant.Quantum : y;
        }

        public void Step(double input)
        {
            load = (0.99 * load) + Normal.Sample(Random, 0, 0.14 * plant.Load);
            Push(drives, (gain * input) + load + shift);
            double next = 0;
            for (int i = 0; i < Math.Max(states.Length, plant.B.Length); i++)
            {
                next += (i < states.Length ? plant.A[i] * states[i] : 0) + (i < plant.B.Length ? plant.B[i] * drives[plant.Delay - 1 + i] : 0);
            }

            Push(states, next);
        }

        private static void Push(double[] past, double newest)
        {
            Array.Copy(past, 0, past, 1, past.Length - 1);
            past[0] = newest;
        }
    }
}
