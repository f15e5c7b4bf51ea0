using StochDsl.Parser.Problems;

namespace StochDsl.Simulation.Plants;

/// <summary>The nonlinear differential equations of a plant in one run.</summary>
internal sealed class FlowRun(PlantModel plant, Flow flow, double[] window, double[] drawn)
{
    private readonly Integrator integrator = new(flow.Signals.Count);
    private readonly int[] places = [.. flow.Signals.Select(signal => plant.Frame[signal, 0])];
    private readonly double[] state = new double[flow.Signals.Count], moving = new double[window.Length];

    /// <summary>Gives its signals their next values.</summary>
    public void Integrate(int step)
    {
        window.CopyTo(moving, 0);
        for (int i = 0; i < places.Length; i++)
        {
            state[i] = window[places[i]];
        }

        foreach ((double duration, Curves rates) in plant.Phases)
        {
            integrator.Advance((point, result) => Evaluate(rates, point, step, result), state, duration);
        }

        for (int i = 0; i < places.Length; i++)
        {
            window[places[i] + plant.Frame.Signals] = state[i];
        }
    }

    private void Evaluate(Curves rates, ReadOnlySpan<double> point, int step, Span<double> result)
    {
        for (int i = 0; i < places.Length; i++)
        {
            moving[places[i]] = point[i];
        }

        rates.Evaluate(moving, drawn, step, result);
    }
}
