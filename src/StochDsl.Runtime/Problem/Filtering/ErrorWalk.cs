using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Problem.Filtering;

/// <summary>Follows a filter's error along the horizon. No input has a say in it, so it is known before any plan.</summary>
/// <param name="keepsRows">Never compresses, so that each row stays one cause: an initial error, a disturbance, or the noise of a reading.</param>
internal sealed class ErrorWalk(Layout layout, StageValues values, NoiseModel noise, bool keepsRows)
{
    public ErrorRoot Errors { get; } = new(layout, keepsRows ? layout.Horizon : 1);

    /// <summary>Moves on to a step, before its readings.</summary>
    /// <param name="start">Null for the declared start.</param>
    public void MoveTo(int step, Uncertainty? start)
    {
        if (step > 0)
        {
            Errors.Advance(values.Dynamics.FactorsAt(step - 1));
            AddNoise(step);
        }
        else if (start is null)
        {
            noise.Start(Errors);
        }
        else
        {
            Errors.CopyFrom(start.Root);
        }

        if (!keepsRows)
        {
            Errors.Compress();
        }
    }

    /// <summary>Takes in a sensor's reading, if it will have one that a plan can answer.</summary>
    /// <returns>Its term, or -1.</returns>
    public int Read(int step, int sensor, Uncertainty? start)
    {
        int term = (step * layout.Sensors.Length) + sensor;
        return term < layout.TermsAtStep[step] && (start?.Reports(sensor, step) ?? true)
            && Errors.Measure(noise.Observation(step, sensor)) > 0 ? term : -1;
    }

    private void AddNoise(int step)
    {
        if (step < layout.Horizon)
        {
            noise.AddFresh(Errors, step, sensorsOnly: step >= layout.Structure.RandomSteps);
        }

        if (step <= layout.Structure.RandomSteps)
        {
            noise.AddDrifts(Errors);
        }
    }
}
