namespace StochDsl.Benchmarks.Trials;

/// <summary>A lag with dead time, between a valve and a sensor that may be curved. Both run from 0 to 100, and it rests at 50.</summary>
/// <param name="Lag">The time constant, in steps.</param>
/// <param name="Load">What adds to the valve's effect.</param>
internal sealed record LagModel(double Lag = 12, int Delay = 4, double Gain = 1, double Load = 0)
{
    public const double Middle = 50;

    public Func<double, double> Valve { get; init; } = opening => opening;

    public Func<double, double> Sensor { get; init; } = value => value;

    /// <summary>By Skogestad's rule, with the closed loop as fast as the dead time and half a step.</summary>
    public PiTuning Pi => new(Lag / Gain / ((2 * Delay) + 1), Math.Min(Lag, (8 * Delay) + 4));

    /// <summary>Where the output comes to rest under an input.</summary>
    public double Steady(double input) => Sensor(Pull(input));

    public double Pull(double input) => Middle + Load + (Gain * (Valve(input) - Middle));
}

/// <summary>Such a plant, with noise and a drift on its sensor.</summary>
/// <param name="tested">The range of the input in a plant test.</param>
internal sealed class LagPlant(int seed, LagModel model, (double Low, double High) tested) : TrialPlant(seed)
{
    private readonly List<double> past = [];
    private double state = model.Pull(LagModel.Middle), drift;

    /// <summary>It may be changed between steps.</summary>
    public LagModel Model { get; set; } = model;

    public override double[] Rest => [LagModel.Middle];

    public override double[] Truth => [Model.Sensor(state) + drift];

    /// <summary>A problem for it that says nothing of the plant.</summary>
    public static string Problem(string settings, int horizon) => $$"""
        problem Loop
        input u[1]
        output y[1]
        disturbance w ~ residuals
        param target = 50
        data { {{settings}} }
        horizon {{horizon}}
        minimize (y - target)^2 + (u - prev(u))^2
        subject to { 0 <= u <= 100 }
        """;

    public override double[] Read() => Noisy(0.2);

    public override double[] Excite(double[] inputs, double[] readings) =>
        RandomLevels(inputs, hold: 2 * Model.Lag, tested.Low, tested.High);

    public override void Step(double[] inputs)
    {
        past.Add(inputs[0]);
        double acting = past.Count > Model.Delay ? past[^(Model.Delay + 1)] : LagModel.Middle;
        state += (1 - Math.Exp(-1 / Model.Lag)) * (Model.Pull(acting) - state);
        drift = Wander(0.55, 100);
    }

    /// <summary>The true error at each step.</summary>
    /// <param name="beforeStep">Gets the step's number.</param>
    public double[] Follow(Policy policy, double[] targets, Action<int>? beforeStep = null)
    {
        double[] errors = new double[targets.Length];
        for (int step = 0; step < targets.Length; step++)
        {
            beforeStep?.Invoke(step);
            errors[step] = Truth[0] - targets[step];
            Step(policy(Read(), [targets[step]]));
        }

        return errors;
    }
}
