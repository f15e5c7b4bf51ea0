using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Filtering;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Estimation;

/// <summary>Estimates the state of a model from noisy sensors with a Kalman filter, which starts from the declared initial values.</summary>
internal sealed class SensorEstimator : IEstimator
{
    /// <summary>Plans take up a new covariance once a variance has changed by this share, since that costs all their terms. A large filter waits for the coarser share.</summary>
    private const double Fine = 1e-6, Coarse = 1e-3;
    private const int MostSmall = 16;

    /// <summary>A first reading so many deviations from an initial value that nobody declared shows that the plant is not there.</summary>
    private const double Implausible = 5;

    private readonly Instance instance;
    private readonly Layout layout;
    private readonly KalmanFilter filter;
    private readonly SensorTiming timing;
    private readonly Uncertainty published;
    private readonly OpenLoop open;
    private readonly double[] mean, applied, passed, readings, weights;
    private readonly int[] places, known;
    private readonly bool[] isDeclared;
    private bool toldInput, isFirst;

    public SensorEstimator(Instance instance)
    {
        (this.instance, layout, filter) = (instance, instance.Layout, new KalmanFilter(instance));
        (timing, published, open, Previews) = (new SensorTiming(layout.Sensors.Length), new Uncertainty(layout), new OpenLoop(layout, instance.Values), new Previews(layout));
        (mean, applied, passed) = (new double[layout.States + layout.Biases], new double[layout.Inputs], new double[layout.Disturbances]);
        (readings, weights) = (new double[layout.Measured.Length], new double[layout.FirstDefined]);
        places = [.. layout.Sensors.Select(sensor => layout.Measured.IndexOf(sensor.Slot))];
        known = [.. Enumerable.Range(0, readings.Length).Except(places)];
        isDeclared = [.. Enumerable.Range(0, layout.States).Select(slot => layout.Structure.InitialSlots.Contains(slot) || layout.Structure.Drifts.Contains(slot))];
    }

    public bool IsRunning { get; private set; }

    public Estimate Estimate => new(mean) { Errors = published };

    public bool Bridged { get; private set; }

    public ReadOnlySpan<double> Applied => applied.AsSpan(0, layout.Actuators);

    public ReadOnlySpan<double> LastDisturbance => passed.AsSpan(0, layout.DeclaredDisturbances);

    public Previews Previews { get; }

    private Span<double> State => mean.AsSpan(0, layout.States);

    private Span<double> Presents => mean.AsSpan(layout.FirstPresent);

    public void SetApplied(ReadOnlySpan<double> input)
    {
        input.CopyTo(applied);
        toldInput = true;
    }

    public void Reset()
    {
        (IsRunning, toldInput, Bridged) = (false, false, false);
        Array.Clear(applied);
        Previews.Clear();
        instance.Expansion.DisturbanceMeans(0).CopyTo(passed);
    }

    public void Reset(ReadOnlySpan<double> measurements, int width, ReadOnlySpan<double> inputs)
    {
        Reset();
        for (int row = 0, m = layout.Actuators; row * m < inputs.Length; row++)
        {
            SetApplied(inputs.Slice(Math.Max(row - 1, 0) * m, m));
            Observe(measurements.Slice(row * width, width));
            Settle();
            SetApplied(inputs.Slice(row * m, m));
        }
    }

    public void Save(SavedValues saved)
    {
        saved.Add("running", IsRunning);
        saved.Add("input.told", toldInput);
        saved.Add("bridged", Bridged);
        saved.Add("input.applied", applied);
        saved.Add("estimate.mean", mean);
        saved.Add("estimate.lastDisturbance", passed);
        filter.Errors.Save(saved, "estimate");
        published.Save(saved);
        timing.Save(saved);
        Previews.Save(saved);
    }

    public void Restore(SavedValues saved)
    {
        IsRunning = saved.Flag("running");
        toldInput = saved.Flag("input.told");
        Bridged = saved.Flag("bridged");
        saved["input.applied"].CopyTo(applied);
        saved["estimate.mean"].CopyTo(mean);
        saved["estimate.lastDisturbance"].CopyTo(passed);
        filter.Errors.Restore(saved, "estimate");
        published.Restore(saved);
        timing.Restore(saved);
        Previews.Restore(saved);
    }

    /// <summary>No sensor shows the true state, so a simulation's filter starts as any other does.</summary>
    public void ResetToState(ReadOnlySpan<double> state) => Reset();

    [MethodImpl(Hot)]
    public double ChanceOfBreach(in BoundRow row)
    {
        instance.Noise.PullBack(0, layout.Structure.Cones.Row(row.Bound), instance.Values.CoefficientsOf(row), weights);
        return Breach.ChanceOf(instance.Values.Of(row), instance.Values.Evaluate(row, open.Stage),
            Math.Sqrt(published.Root.VarianceOf(weights)));
    }

    [MethodImpl(Hot)]
    public void Observe(ReadOnlySpan<double> measured)
    {
        (Bridged, isFirst, IsRunning) = (false, !IsRunning, true);
        for (int i = 0; i < readings.Length; i++)
        {
            readings[i] = Magnitude.IsUsable(measured[i]) ? measured[i] : double.NaN;
            Bridged |= double.IsNaN(readings[i]);
        }

        if (isFirst)
        {
            instance.Initial.Mean.CopyTo(mean);
        }
        else
        {
            Advance();
        }

        foreach (int place in known)
        {
            mean[layout.Measured[place]] = double.IsNaN(readings[place]) ? mean[layout.Measured[place]] : readings[place];
        }

        Previews.Write(State, readings);
    }

    [MethodImpl(Hot)]
    public Estimate Settle()
    {
        if (isFirst)
        {
            Begin();
        }
        else
        {
            filter.AddNoise();
        }

        filter.Open();
        LoadStage();
        for (int sensor = 0; sensor < places.Length; sensor++)
        {
            Read(sensor, readings[places[sensor]]);
        }

        KalmanFilter.Add(filter.OnState, State);
        KalmanFilter.Add(filter.OnLasting, mean.AsSpan(layout.States, layout.DisturbanceBiases));
        KalmanFilter.Add(filter.OnPassed, passed);
        for (int i = 0; i < layout.Disturbances; i++)
        {
            Presents[i] = Magnitude.Clamp(filter.OnDisturbances[i] - filter.OnLasting[i]);
        }

        Publish();
        return Estimate;
    }

    [MethodImpl(Hot)]
    private void LoadStage() => open.Load(mean, applied, instance.Expansion.DisturbanceMeans(0));

    [MethodImpl(Hot)]
    private void Advance()
    {
        LoadStage();
        for (int slot = 0; slot < layout.States; slot++)
        {
            mean[slot] = Magnitude.Clamp(open.Stage[layout.NextState[slot]]);
        }

        open.Stage.AsSpan(layout.FirstDisturbance, layout.Disturbances).CopyTo(passed);
        Presents.Clear();
        filter.Advance();
    }

    /// <summary>Fills in the past that no reading shows.</summary>
    private void Begin()
    {
        if (!toldInput)
        {
            instance.Initial.HeldInput.CopyTo(applied);
        }

        for (int slot = 0; slot < layout.States; slot++)
        {
            (int signal, int shift) = layout.Slots[slot];
            mean[slot] = layout.KindOf(slot) == SignalKind.Input && toldInput ? applied[layout.PlaceInKind[signal]]
                : layout.KindOf(slot) == SignalKind.Known && shift < 0 ? mean[layout.SignalSlots[signal]]
                : mean[slot];
        }

        LoadStage();
        for (int slot = 0; slot < layout.States && toldInput; slot++)
        {
            // What drives a delayed transfer function has been held with the input.
            mean[slot] = layout.IsHidden(slot) && layout.KindOf(slot) == SignalKind.Output ? open.Stage[layout.SignalSlots[layout.Slots[slot].Signal]] : mean[slot];
        }

        instance.Noise.Start(filter.Errors);
        timing.Reset();
    }

    [MethodImpl(Hot)]
    private void Read(int sensor, double reading)
    {
        if (!double.IsNaN(reading))
        {
            (int slot, int noise) = layout.Sensors[sensor];
            ReadOnlySpan<double> observation = instance.Noise.Observation(0, sensor);
            double error = Magnitude.Clamp(reading - open.Stage[slot] - (noise < 0 ? 0 : open.Stage[noise]));
            if (!timing.HasReported(sensor))
            {
                Admit(observation, filter.InnovationOf(observation, error), isNoisy: noise >= 0);
            }

            filter.Read(observation, error);
        }

        timing.Note(sensor, !double.IsNaN(reading));
    }

    /// <summary>
    /// Makes the states without a declared start as unsure as a first reading shows that they are. For an exact sensor only the way that
    /// it sees is opened, or the filter would differentiate its next readings to find the others.
    /// </summary>
    private void Admit(ReadOnlySpan<double> observation, double innovation, bool isNoisy)
    {
        double reach = 0;
        for (int slot = 0; slot < layout.States; slot++)
        {
            weights[slot] = !isDeclared[slot] && instance.Noise.Stepped.Contains(slot) ? instance.Scales[slot] : 0;
            reach = double.Hypot(reach, observation[slot] * weights[slot]);
        }

        if (reach > 0 && Math.Abs(innovation) > Implausible * Math.Sqrt(filter.Errors.VarianceOf(observation)))
        {
            Span<double> row = isNoisy ? default : filter.Errors.Append();
            foreach (int slot in instance.Noise.Stepped)
            {
                // Ten times as wide, so that the estimate goes all the way.
                double size = 10 * weights[slot] * innovation / reach;
                (isNoisy ? filter.Errors.Append() : row)[slot] = isNoisy ? size : size * observation[slot] * weights[slot] / reach;
            }

            filter.Errors.Compress();
        }
    }

    [MethodImpl(Hot)]
    private void Publish()
    {
        bool changed = isFirst;
        for (int sensor = 0; sensor < places.Length; sensor++)
        {
            ReadingSchedule schedule = timing.ScheduleOf(sensor, layout.Horizon);
            changed |= schedule != published.Schedules[sensor];
            published.Schedules[sensor] = schedule;
        }

        for (int column = 0; column < filter.Errors.FirstPassed && !changed; column++)
        {
            double before = published.Root.Covariance(column, column);
            changed = Math.Abs(filter.Errors.Covariance(column, column) - before) > (layout.Defined <= MostSmall ? Fine : Coarse) * before;
        }

        if (changed)
        {
            published.Root.CopyFrom(filter.Errors);
            published.Version++;
        }
    }
}
