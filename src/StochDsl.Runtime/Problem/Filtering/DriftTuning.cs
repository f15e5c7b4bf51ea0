using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Problem.Filtering;

/// <summary>
/// Finds how fast each drift must be taken to wander, so that a filter follows it by the declared fraction f a step.
/// A drift of 1 that shows as r deviations of the innovations wanders by f / (r √(1 - f)).
/// </summary>
internal sealed class DriftTuning(Layout layout, StageValues values, NoiseModel noise)
{
    /// <summary>A filter without the drifts runs for so many steps to find its gains, and a drift is watched for no more.</summary>
    private const int Steps = 30;

    private readonly ErrorRoot errors = new(layout);
    private readonly Table<double> gains = new(layout.Sensors.Length, ErrorRoot.ColumnsOf(layout));
    private readonly double[] stds = new double[layout.Sensors.Length], error = new double[ErrorRoot.ColumnsOf(layout)];

    public void Update()
    {
        errors.Clear();
        for (int k = 0; k < Steps; k++)
        {
            errors.Advance(values.Dynamics.FactorsAt(0));
            noise.AddFresh(errors, 0);
            noise.AddDoubts(errors);
            errors.Compress();
            for (int sensor = 0; sensor < stds.Length; sensor++)
            {
                stds[sensor] = errors.Measure(noise.Observation(0, sensor));
                errors.Gain.CopyTo(gains[sensor]);
            }
        }

        double fraction = layout.Structure.Integral;
        for (int i = 0; i < noise.DriftStds.Length; i++)
        {
            double shown = Watch(layout.Structure.Drifts[i], (int)Math.Min(Math.Ceiling(1 / fraction), Steps));
            noise.DriftStds[i] = shown is > 0 and < double.PositiveInfinity ? fraction / Math.Sqrt(shown * Math.Max(1 - fraction, 0.01)) : 0;
        }
    }

    /// <summary>The mean square of the innovations that a drift of 1 causes, from the first step at which it shows.</summary>
    private double Watch(int drift, int steps)
    {
        Array.Clear(error);
        error[drift] = 1;
        double squares = 0;
        for (int k = 0, watched = 0; watched < steps && k < layout.States + steps; k++)
        {
            for (int sensor = 0; sensor < stds.Length; sensor++)
            {
                double innovation = stds[sensor] > 0 ? Simd.Dot(noise.Observation(0, sensor), error) / stds[sensor] : 0;
                Vectors.Add(-innovation, gains[sensor], error);
                squares += innovation * innovation;
            }

            error[drift] = 1;
            errors.Advance(error, values.Dynamics.FactorsAt(0));
            watched += squares > 0 ? 1 : 0;
        }

        return squares / steps;
    }
}
