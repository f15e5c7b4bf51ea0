using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Control;

/// <summary>
/// Finds a loop's margins by experiment. A copy of the controller, without its bounds, runs against its own model, once undisturbed
/// and once for each input with an impulse that it is not told of.
/// </summary>
internal sealed class ImpulseTest
{
    /// <summary>A filter's gains settle in so many steps.</summary>
    private const int LeadSteps = 200;

    /// <summary>An answer is followed for so many steps, and has died out if its last tenth is below this share of its peak.</summary>
    private const int Steps = 3000;
    private const double DiedOut = 1e-3;

    /// <summary>As a share of the input's natural size. It is too small for the bias to speed up, and large beside rounding.</summary>
    private const double ImpulseShare = 1e-4;

    private readonly ControlLoop loop;
    private readonly Layout layout;
    private readonly OpenLoop plant;

    private ImpulseTest(ControlLoop original)
    {
        layout = original.Layout;
        loop = new ControlLoop(layout);
        loop.Adopt(original.Instance.Recorded, hankel: null);
        loop.Params.TrySetAll(original.Params.Values);
        loop.TakeUpParams();
        plant = new OpenLoop(layout, loop.Instance.Values);
    }

    /// <summary>
    /// One for each input that the cost alone feeds back. None where only the bounds make a plan, or keep the loop from running away,
    /// and none where inputs switch or the model is nonlinear, since no such loop is linear.
    /// </summary>
    public static LoopMargins[] Run(ControlLoop original)
    {
        Layout layout = original.Layout;
        if (layout.Structure.Hankel is not null || layout.Inputs > layout.Actuators || layout.Switches.Exist || layout.IsNonlinear)
        {
            return [];
        }

        ImpulseTest test = new(original);
        return test.Inputs(kicked: 0, impulse: 0) is double[][] undisturbed
            ? [.. Enumerable.Range(0, test.layout.Actuators).Select(input => test.MarginsAt(input, undisturbed)).OfType<LoopMargins>()]
            : [];
    }

    private LoopMargins? MarginsAt(int input, double[][] undisturbed)
    {
        double impulse = ImpulseShare * loop.Instance.Scales[layout.States + input];
        double[]? answer = Inputs(input, impulse)?.Zip(undisturbed, (with, without) => (with[input] - without[input]) / impulse).ToArray();
        if (answer is null || answer.Max(Math.Abs) < ImpulseShare)
        {
            return null;
        }

        bool diesOut = answer[^(Steps / 10)..].Max(Math.Abs) < DiedOut * answer.Max(Math.Abs);
        return diesOut ? LoopMargins.Of(layout.NameOf(layout.States + input), answer) : null;
    }

    /// <summary>The controller's inputs from the step of the impulse on, or null if it has no plan without bounds.</summary>
    private double[][]? Inputs(int kicked, double impulse)
    {
        Instance instance = loop.Instance;
        double[] state = [.. instance.Initial.Mean];
        List<double[]> inputs = [];
        loop.Reset();
        loop.Estimator.ResetToState(instance.Initial.State);
        plant.Load(state, instance.Initial.HeldInput, instance.Expansion.DisturbanceMeans(0));
        for (int step = -LeadSteps; step < Steps; step++)
        {
            loop.Estimator.Observe([.. layout.ShortPlaces.Select(place => Read(layout.Measured[place]))]);
            double[] input = [.. loop.Planner.FreeInput(loop.Estimator.Settle(), loop.Estimator.Applied)];
            if (input.Length == 0 || !Magnitude.AreUsable(input))
            {
                return null;
            }

            loop.Estimator.SetApplied(input);
            inputs.Add([.. input]);
            input[kicked] += step == 0 ? impulse : 0;
            plant.Load(state, input, instance.Expansion.DisturbanceMeans(0));
            plant.Advance();
            plant.Stage.AsSpan(0, layout.States).CopyTo(state);
            plant.Load(state, input, instance.Expansion.DisturbanceMeans(0));
        }

        return [.. inputs.Skip(LeadSteps)];
    }

    private double Read(int slot)
    {
        int noise = layout.Sensors.FirstOrDefault(sensor => sensor.Slot == slot, new SensorInfo(slot, -1)).Noise;
        return plant.Stage[slot] + (noise < 0 ? 0 : plant.Stage[noise]);
    }
}
