using MathNet.Numerics.Distributions;

namespace StochDsl.Tests.Nonlinear;

/// <summary>Two tanks in series whose outflows go with the root of their levels, in the test's own arithmetic.</summary>
internal sealed class TankPlant(int seed = 1, double level = 1)
{
    public const double Sample = 0.5;

    /// <summary>The signals and equations, in which SETTING is free for a setting of the model.</summary>
    private const string Equations = """
        input pump
        state upper, lower
        disturbance spill ~ normal(0, 0.03)
        param target = 1 per step
        param outlet = 0.5
        sample 0.5
        model {
          der(upper) = pump + spill - outlet*sqrt(upper)
          der(lower) = outlet*(sqrt(upper) - sqrt(lower))
          SETTING
        }
        initial prev(pump) = 0.5
        horizon 20
        minimize (lower - target)^2 + 2*(pump - prev(pump))^2

        """;

    private readonly Random random = new(seed);

    public double Upper { get; private set; } = level;

    public double Lower { get; private set; } = level;

    public double Outlet { get; init; } = 0.5;

    public double Leak { get; init; }

    public double Spill { get; init; }

    public double Noise { get; init; }

    /// <summary>With exact readings of both levels, unless more says otherwise.</summary>
    public static string Problem(string more = "", string limits = "", string setting = "") =>
        $"{Equations.Replace("SETTING", setting)}{more}\nsubject to {{\n0 <= pump <= 1\n{limits}\n}}";

    /// <summary>With a noisy sensor in the lower tank alone.</summary>
    public static string Sensed(string limits = "", string setting = "") =>
        Problem("measure lower noise normal(0, 0.01)\ninitial [upper; lower] ~ normal(1, 0.02)", limits, setting);

    public double Read() => Lower + Normal.Sample(random, 0, Noise);

    public void Step(double pump)
    {
        double inflow = pump + Normal.Sample(random, 0, Spill) - Leak;
        double Outflow(double height) => Outlet * Math.Sqrt(Math.Max(height, 0));
        double[] end = RungeKutta.Advance([Upper, Lower], x => [inflow - Outflow(x[0]), Outflow(x[0]) - Outflow(x[1])], Sample);
        Upper = Math.Max(end[0], 0);
        Lower = Math.Max(end[1], 0);
    }
}
