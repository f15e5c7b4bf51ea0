using StochDsl.Runtime.Contracts;

namespace StochDsl.Simulation.Plants;

/// <summary>One run of a plant. Each step is <see cref="Sense"/>, then <see cref="Actuate"/>, then <see cref="Advance"/>.</summary>
internal sealed class PlantRun
{
    /// <summary>Past this size a signal has diverged. Its fourth power, which the variance of a cost holds, still fits a double.</summary>
    private const double Largest = 1e50;

    private readonly PlantModel plant;
    private readonly RunRandom disturbances, residuals;
    private readonly double[] residual;
    private readonly FlowRun? flow;
    private readonly Replay? replay;

    /// <param name="replay">Takes the place of all that is random.</param>
    public PlantRun(PlantModel plant, long seed, long run, Replay? replay = null)
    {
        this.plant = plant;
        this.replay = replay;
        (disturbances, residuals) = (new RunRandom(seed, run, Purpose.Disturbances), new RunRandom(seed, run, Purpose.Residuals));
        (Window, Drawn) = (new double[plant.Frame.Length], new double[plant.Problem.Sources.Count]);
        residual = new double[plant.Disturbances.Length];
        Draw(plant.OnceSources, new RunRandom(seed, run, Purpose.Start));
        plant.Start.Fill(Window, Drawn);
        replay?.Start(Window);
        flow = plant.Flow is Parser.Problems.Flow curved ? new FlowRun(plant, curved, Window, Drawn) : null;
    }

    public int Step { get; private set; }

    public double[] Window { get; }

    /// <summary>The newest outcome of each source.</summary>
    public double[] Drawn { get; }

    public double this[int signal] => Window[plant.Frame[signal, 0]];

    /// <summary>Draws this step's disturbances, and finds the outputs that do not wait for its input.</summary>
    public void Sense()
    {
        foreach ((int signal, double[] values) in plant.Scenario.Known)
        {
            (Window[plant.Frame[signal, 0]], Window[plant.Frame[signal, 1]]) = (values[Math.Min(Step, values.Length - 1)], values[Math.Min(Step + 1, values.Length - 1)]);
        }

        Draw(plant.FreshSources, disturbances);
        if (plant.Learned is not null && residual.Length > 0 && Array.Exists(plant.Disturbances, w => w.Noise is null))
        {
            plant.Learned.DrawResidual(residuals).CopyTo(residual);
        }

        for (int i = 0; i < residual.Length; i++)
        {
            Window[plant.Disturbances[i].Place] = plant.Disturbances[i].Noise?.Evaluate(Window, Drawn, Step) ?? residual[i];
        }

        replay?.Disturb(Window, Step);
        Apply(plant.BeforeInput);
    }

    /// <summary>Finds what follows from the inputs, which the caller has put into the window.</summary>
    public void Actuate() => Apply(plant.AfterInput);

    public void Advance()
    {
        plant.Frame.Advance(Window);
        Step++;
    }

    public void Draw(int[] sources, Random random)
    {
        foreach (int source in sources)
        {
            Drawn[source] = plant.LawOf(source, Window, Step).Sample(random);
        }
    }

    public void Apply(Formula[] formulas)
    {
        bool integrated = false;
        foreach (Formula formula in formulas)
        {
            if (!formula.IsIntegrated)
            {
                formula.Apply(Window, Drawn, Step);
            }
            else if (!integrated)
            {
                flow!.Integrate(Step);
                integrated = true;
            }

            if (replay is not null)
            {
                formula.AddLoad(Window, replay.ErrorOf(formula.Target.Signal, Step));
            }
        }
    }

    /// <summary>Says which signal of the current step has run away, or gives null.</summary>
    public string? FindRunaway()
    {
        for (int signal = 0; signal < plant.Frame.Signals; signal++)
        {
            if (!(Math.Abs(this[signal]) <= Largest))
            {
                return $"{plant.Problem.Signals[signal].Name} {(double.IsFinite(this[signal]) ? $"reached {Format.Figure(this[signal], 2)}" : "is no longer a number")}";
            }
        }

        return null;
    }
}
