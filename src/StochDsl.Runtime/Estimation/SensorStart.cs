using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Filtering;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Estimation;

/// <summary>How a filter begins: from the declared initial values, or at rest under the input that has been held.</summary>
internal sealed class SensorStart
{
    /// <summary>An early reading so many deviations from its forecast shows that the plant did not start where it was taken to.</summary>
    private const double Implausible = 5;

    /// <summary>The variance that is admitted is for this many times the error, so that the estimate goes all the way.</summary>
    private const double Widening = 10;

    /// <summary>After so many steps a filter's gains have about settled.</summary>
    private const int SettlingSteps = 30;

    private readonly Instance instance;
    private readonly Layout layout;
    private readonly ErrorRoot errors, settled;
    private readonly RestFit rest;
    private readonly OpenLoop open;

    /// <summary>
    /// The places of an estimate's mean that are neither inputs nor known signals, and those of them that no <c>initial</c> sets.
    /// </summary>
    private readonly int[] unseen, undeclared;
    private readonly bool[] isDeclared;
    private readonly bool hasUndeclaredState;
    private readonly double[] sizes;

    /// <param name="errors">The filter's own.</param>
    public SensorStart(Instance instance, ErrorRoot errors)
    {
        this.instance = instance;
        this.errors = errors;
        layout = instance.Layout;
        settled = new ErrorRoot(layout);
        open = new OpenLoop(layout, instance.Values);
        IEnumerable<int> states = Enumerable.Range(0, layout.States);
        int[] moving = [.. states.Where(slot => layout.KindOf(slot) is SignalKind.State or SignalKind.Output)];

        // A plant whose inputs switch is seldom at rest, so its load is left to the filter.
        int[] loads = [.. layout.Structure.Drifts, .. layout.LastingBiases];
        unseen = layout.Switches.Exist ? [.. moving.Except(loads)] : [.. moving, .. layout.LastingBiases];
        undeclared = [.. unseen.Except(layout.Structure.InitialSlots)];
        hasUndeclaredState = undeclared.Except(loads).Any();
        isDeclared = [.. states.Select(slot => layout.Structure.InitialSlots.Contains(slot) || layout.Structure.Drifts.Contains(slot))];
        rest = new RestFit(instance, moving, unseen.Length);
        sizes = new double[layout.States];
    }

    /// <summary>Fills in the past that no reading shows.</summary>
    /// <param name="readings">One for each sensor, or NaN.</param>
    /// <returns>Whether a part of the state is now a guess that the plant is at rest.</returns>
    public bool Begin(Span<double> mean, Span<double> applied, bool isInputTold, ReadOnlySpan<double> readings)
    {
        if (!isInputTold)
        {
            instance.Initial.HeldInput.CopyTo(applied);
        }

        HoldDrivers(mean, isInputTold ? applied : []);
        instance.Noise.Start(errors);
        if (!isInputTold)
        {
            return false;
        }

        bool agrees = Agrees(mean, applied, readings);
        if (agrees && !hasUndeclaredState)
        {
            return false;
        }

        rest.Fit(mean, undeclared, applied, readings);
        if (!Agrees(mean, applied, readings))
        {
            rest.Fit(mean, unseen, applied, readings);
        }

        instance.LoadStart(open, mean, applied);
        AddSettledErrors();
        return true;
    }

    /// <summary>
    /// Makes the states that were guessed as unsure as an early reading shows that they are. For an exact sensor only the way that
    /// it sees is opened, or the filter would differentiate its next readings to find the others.
    /// </summary>
    /// <returns>Whether the reading was implausible.</returns>
    public bool Admit(ReadOnlySpan<double> observation, double innovation, bool isNoisy)
    {
        Array.Clear(sizes);
        double reach = 0;
        foreach (int slot in instance.Noise.Stepped)
        {
            sizes[slot] = isDeclared[slot] ? 0 : instance.Scales[slot];
            reach = double.Hypot(reach, observation[slot] * sizes[slot]);
        }

        if (reach == 0 || Math.Abs(innovation) <= Implausible * Math.Sqrt(errors.VarianceOf(observation)))
        {
            return false;
        }

        Span<double> shared = isNoisy ? default : errors.Append();
        foreach (int slot in instance.Noise.Stepped)
        {
            double size = Widening * sizes[slot] * innovation / reach;
            if (isNoisy)
            {
                errors.Append()[slot] = size;
            }
            else
            {
                shared[slot] = size * observation[slot] * sizes[slot] / reach;
            }
        }

        errors.Compress();
        return true;
    }

    /// <param name="applied">Empty where nobody has told.</param>
    private void HoldDrivers(Span<double> mean, ReadOnlySpan<double> applied)
    {
        for (int slot = 0; slot < layout.States; slot++)
        {
            (int signal, int shift) = layout.Slots[slot];
            if (layout.KindOf(slot) == SignalKind.Input && !applied.IsEmpty)
            {
                mean[slot] = applied[layout.PlaceInKind[signal]];
            }
            else if (layout.KindOf(slot) == SignalKind.Known && shift < 0)
            {
                mean[slot] = mean[layout.SignalSlots[signal]];
            }
        }
    }

    /// <summary>Whether each reading is plausible under a mean with the declared uncertainty.</summary>
    private bool Agrees(ReadOnlySpan<double> mean, ReadOnlySpan<double> applied, ReadOnlySpan<double> readings)
    {
        const double rounding = 1e-4;
        instance.LoadStart(open, mean, applied);
        for (int sensor = 0; sensor < readings.Length; sensor++)
        {
            (int slot, int noise) = layout.Sensors[sensor];
            double error = readings[sensor] - open.Stage[slot] - (noise < 0 ? 0 : open.Stage[noise]);
            double std = Math.Sqrt(errors.VarianceOf(instance.Noise.Observation(0, sensor)));
            if (Math.Abs(error) > (Implausible * std) + (rounding * instance.Scales[slot]))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Makes the state as unsure as in a filter that has long been running, just before a step's readings.</summary>
    private void AddSettledErrors()
    {
        settled.Clear();
        for (int step = 0; step < SettlingSteps; step++)
        {
            instance.Noise.AddFresh(settled, 0);
            instance.Noise.AddDoubts(settled);
            settled.Compress();
            for (int sensor = 0; sensor < layout.Sensors.Length; sensor++)
            {
                settled.Measure(instance.Noise.Observation(0, sensor));
            }

            settled.Advance(instance.Values.Dynamics.FactorsAt(0));
        }

        for (int r = 0; r < settled.Count; r++)
        {
            if (errors.Count == errors.Capacity)
            {
                errors.Compress();
            }

            settled[r][..layout.States].CopyTo(errors.Append());
        }

        errors.Compress();
    }
}
