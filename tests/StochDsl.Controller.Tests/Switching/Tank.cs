namespace StochDsl.Tests.Switching;

/// <summary>A hot-water tank with a relay, and prices that swing twice a day.</summary>
internal sealed class Tank(int seed, double power = 3)
{
    public const double Low = 45, High = 65;

    private const int Horizon = 16;

    private readonly Random random = new(seed);

    public double Heat { get; private set; } = 52;

    public List<double> Inputs { get; } = [];

    public List<double> Heats { get; } = [];

    public double Bill => Inputs.Select((on, step) => on * Price(step)).Sum();

    public double ShareHeld => Heats.Average(heat => heat is >= Low and <= High ? 1.0 : 0);

    public static string Problem(string dynamics, string more = "") => $$"""
        input on binary
        output heat
        known draw
        param price = 0.25 per step
        {{dynamics}}
        horizon {{Horizon}}
        minimize price*on + 0.03*abs(on - prev(on))
        subject to {
          P({{Low}} <= heat <= {{High}}) >= 0.9 for k in 0..N
          {{more}}
        }
        """;

    public static string Modelled(string sensing = "", string more = "") => Problem($$"""
        disturbance w ~ normal(0, 0.3)
        model { next(heat) = 20 + 0.99*(heat - 20) + 3*on - draw + w }
        initial heat = 52
        {{sensing}}
        """, more);

    /// <summary>Runs it under its thermostat.</summary>
    public Recording Log(int steps)
    {
        for (int step = 0; step < steps; step++)
        {
            Apply(Heat < 48 ? 1 : Heat > 56 ? 0 : Inputs.LastOrDefault());
        }

        return Recording.FromColumns([("on", [.. Inputs]), ("heat", [.. Heats]), ("draw", [.. Enumerable.Range(0, steps).Select(Draw)])]);
    }

    public SolveStatus Step(Controller controller)
    {
        int step = Inputs.Count;
        double[] input = [0];
        controller.SetParam("price", [.. Enumerable.Range(step, Horizon + 1).Select(Price)]);
        controller.SetPreview("draw", [.. Enumerable.Range(step + 1, Horizon).Select(Draw)]);
        SolveStatus status = controller.Step([Heat, Draw(step)], input);
        Apply(input[0]);
        return status;
    }

    public Tank Serve(Controller controller, int steps)
    {
        for (int step = 0; step < steps; step++)
        {
            Step(controller);
        }

        return this;
    }

    private static double Price(int step) => 0.25 + (0.1 * Math.Sin(step * Math.PI / 12));

    private static double Draw(int step) => 0.5 + (0.9 * Math.Pow(Math.Sin(step * Math.PI / 24), 2));

    private void Apply(double on)
    {
        Heats.Add(Heat);
        Heat = 20 + (0.99 * (Heat - 20)) + (power * on) - Draw(Inputs.Count) + MathNet.Numerics.Distributions.Normal.Sample(random, 0, 0.3);
        Inputs.Add(on);
    }
}
