namespace StochDsl.Tests.Rigs;

/// <summary>What an app might do to any controller in a step: noisy readings near its own forecast, some of them missing, previews, new params and overridden inputs.</summary>
internal sealed record Script(double[] Measured, double ParamFactor, bool Overrides)
{
    public static Script Next(Controller controller, Random random, bool first)
    {
        if (first)
        {
            controller.Solve();
        }

        double Reading(string name) => controller.Plan[name] is var signal && !first && random.Next(9) == 0 ? double.NaN
            : signal.Mean[first ? 0 : 1] + ((signal.Std[1] + (1e-3 * Math.Abs(signal.Mean[0]))) * 3 * (random.NextDouble() - 0.5));
        return new([.. controller.MeasurementNames.Select(Reading)], random.Next(4) == 0 ? 1 + (0.02 * (random.NextDouble() - 0.5)) : 1, random.Next(6) == 0);
    }

    /// <summary>What comes before the step.</summary>
    public void Prepare(Controller controller)
    {
        controller.TrySetParams([.. controller.ParamValues.ToArray().Select(value => value * ParamFactor)]);
        foreach ((string name, double value) in controller.MeasurementNames.Zip(Measured).Where(signal => controller.Plan[signal.First].Kind == SignalKind.Known))
        {
            controller.SetPreview(name, [value * 1.01, value * 1.02]);
        }
    }

    public double[] Step(Controller controller)
    {
        double[] input = new double[controller.InputNames.Count];
        SolveStatus status = controller.Step(Measured, input);
        controller.SetAppliedInput(Array.ConvertAll(input, value => Overrides ? 0.98 * value : value));
        return [(int)status, .. input, .. controller.GetMargins().ToArray().SelectMany(margin => (double[])[margin.Deviations, margin.PressedSteps])];
    }
}
