namespace StochDsl.Benchmarks.Trials;

/// <summary>Whoever is in charge of a plant: it gives the inputs for the readings and the targets of one step.</summary>
internal delegate double[] Policy(double[] readings, double[] targets);

/// <summary>The tuning of a PI controller.</summary>
/// <param name="Reset">The integral time, in steps.</param>
internal readonly record struct PiTuning(double Gain, double Reset);

internal static class Policies
{
    /// <summary>A controller that takes over the plant at rest. Its problem has the param <c>target</c>.</summary>
    public static Policy Of(Controller controller, TrialPlant plant)
    {
        controller.SetAppliedInput(plant.Rest);
        return (readings, targets) =>
        {
            (string Name, double[] Values)[] known = plant.Known;
            foreach ((string name, double[] values) in known)
            {
                controller.SetPreview(name, values.AsSpan(1));
            }

            double[] inputs = new double[controller.InputNames.Count];
            controller.SetParam("target", targets);
            controller.Step([.. readings, .. known.Select(signal => signal.Values[0])], inputs);
            return inputs;
        };
    }

    /// <summary>A PI from each output to the input of the same number. It is in velocity form, so it cannot wind up.</summary>
    public static Policy Pi(PiTuning[] loops, TrialPlant plant, double low, double high)
    {
        double[] inputs = plant.Rest, errors = new double[loops.Length];
        return (readings, targets) =>
        {
            double[] before = errors;
            errors = [.. targets.Zip(readings, (target, reading) => target - reading)];
            double MoveOf(int i) => loops[i].Gain * (errors[i] - before[i] + (errors[i] / loops[i].Reset));
            inputs = [.. inputs.Select((input, i) => Math.Clamp(input + MoveOf(i), low, high))];
            return inputs;
        };
    }
}
