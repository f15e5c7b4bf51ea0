using StochDsl.Hosting.Signals;
using StochDsl.Runtime;

namespace StochDsl.Hosting.Running;

/// <summary>Keeps a controller in step with its plant, whoever is in charge.</summary>
internal sealed class Follower(Controller controller, PlantSignals signals, ServiceClock clock)
{
    /// <summary>After so many steps under one input, a forecast has nothing more to say.</summary>
    private const int MostBridged = 1000;

    /// <summary>Catching up must not itself make more steps late than it makes up for.</summary>
    private static readonly TimeSpan BridgingTime = TimeSpan.FromSeconds(1);

    private readonly double[] reading = new double[signals.Measured.Length];

    /// <summary>What the newest step gave.</summary>
    public double[] Input { get; } = new double[signals.Inputs.Length];

    /// <summary>The signals that a first step still lacks.</summary>
    public IEnumerable<PlantSignal> Lacking(Arrivals arrivals) => signals.All.Where(signal =>
        signal.IsAwaited && double.IsNaN(signal.IsInput ? arrivals.Inputs[signal.Place].Applied : arrivals.Measured[signal.Place]));

    /// <param name="missed">The steps that were left out before this one.</param>
    public SolveStatus Step(Arrivals arrivals, long missed)
    {
        double[] applied = [.. arrivals.Inputs.Select(input => input.Applied)];
        Bridge(missed, applied);
        controller.SetAppliedInput(applied);
        foreach (PlantSignal signal in signals.Measured.Where(signal => !arrivals.Previews[signal.Place].IsEmpty))
        {
            controller.SetPreview(signal.Name, arrivals.Previews[signal.Place].Span[1..]);
        }

        return controller.Step(controller.WithoutAbsentDisturbances(arrivals.Measured, reading), Input);
    }

    /// <summary>The plant has moved on meanwhile, so the model is moved on too: without readings, and with no time for a plan.</summary>
    private void Bridge(long missed, double[] applied)
    {
        if (missed == 0)
        {
            return;
        }

        ReadOnlySpan<double> nothing = controller.WithoutAbsentDisturbances([.. signals.Measured.Select(_ => double.NaN)], reading);
        TimeSpan budget = controller.TimeBudget;
        TimeSpan end = clock.Now + BridgingTime;
        controller.TimeBudget = TimeSpan.Zero;
        for (long step = 0; step < Math.Min(missed, MostBridged) && clock.Now < end; step++)
        {
            controller.SetAppliedInput(applied);
            controller.Step(nothing, Input);
        }

        controller.TimeBudget = budget;
    }
}
