using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Filtering;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Estimation;

/// <summary>Estimates the state of a model from noisy sensors with a Kalman filter.</summary>
internal sealed class SensorEstimator : IEstimator
{
    /// <summary>Plans take up a new covariance once a variance has changed by this share, since that costs all their terms. A large filter waits for the coarser share.</summary>
    private const double Fine = 1e-6, Coarse = 1e-3;
    private const int MostSmall = 16;

    private readonly Instance instance;
    private readonly Layout layout;
    private readonly KalmanFilter filter;
    private readonly SensorStart start;
    private readonly SensorTiming timing;
    private readonly Uncertainty published;
    private readonly OpenLoop open;
    private readonly double[] mean, applied, passed, readings, sensed, weights;
    private readonly int[] places, known;
    private bool isFirst;

    /// <summary>For so many more steps, a reading may still show that the plant did not start at rest.</summary>
    private int stepsOnTrial;

    public SensorEstimator(Instance instance)
    {
        this.instance = instance;
        layout = instance.Layout;
        filter = new KalmanFilter(instance);
        start = new SensorStart(instance, filter.Errors);
        timing = new SensorTiming(layout.Sensors.Length);
        published = new Uncertainty(layout);
        open = new OpenLoop(layout, instance.Values);
        Previews = new Previews(layout);
        Innovations = new Innovations(layout.Measured.Length);
        mean = new double[layout.States + layout.Biases];
        applied = new double[layout.Inputs];
        passed = new double[layout.Disturbances];
        readings = new double[layout.Measured.Length];
        sensed = new double[layout.Sensors.Length];
        weights = new double[layout.FirstDefined];
        places = [.. layout.Sensors.Select(sensor => layout.Measured.IndexOf(sensor.Slot))];
        known = [.. Enumerable.Range(0, readings.Length).Except(places)];
    }

    public bool IsRunning { get; private set; }

    public bool KnowsInput { get; private set; }

    public Innovations Innovations { get; }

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
        KnowsInput = true;
    }

    public void Reset()
    {
        IsRunning = false;
        KnowsInput = false;
        Bridged = false;
        Array.Clear(applied);
        Previews.Clear();
        instance.Expansion.DisturbanceMeans(0).CopyTo(passed);
    }

    public void Save(SavedValues saved)
    {
        saved.Add("running", IsRunning);
        saved.Add("input.told", KnowsInput);
        saved.Add("start.stepsOnTrial", stepsOnTrial);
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
        KnowsInput = saved.Flag("input.told");
        stepsOnTrial = (int)saved.NumberOr("start.stepsOnTrial", 0);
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
    public BySide ChanceOfBreach(in BoundRow row)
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
        for (int sensor = 0; sensor < places.Length; sensor++)
        {
            sensed[sensor] = readings[places[sensor]];
        }

        if (layout.IsNonlinear && layout.Structure.Drifts.Count > 0)
        {
            LoadStage();
            instance.RetuneDrifts();
        }

        if (isFirst)
        {
            stepsOnTrial = start.Begin(mean, applied, KnowsInput, sensed) ? layout.Horizon : 0;
            timing.Reset();
        }
        else
        {
            stepsOnTrial = Math.Max(stepsOnTrial - 1, 0);
            filter.AddNoise();
        }

        filter.Open();
        LoadStage();
        for (int sensor = 0; sensor < places.Length; sensor++)
        {
            Read(sensor, sensed[sensor]);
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
    private void LoadStage() => instance.LoadStart(open, mean, applied);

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

    [MethodImpl(Hot)]
    private void Read(int sensor, double reading)
    {
        Innovations.Set(places[sensor], double.NaN, 0);
        if (!double.IsNaN(reading))
        {
            (int slot, int noise) = layout.Sensors[sensor];
            ReadOnlySpan<double> observation = instance.Noise.Observation(0, sensor);
            double error = Magnitude.Clamp(reading - open.Stage[slot] - (noise < 0 ? 0 : open.Stage[noise]));
            double innovation = filter.InnovationOf(observation, error);
            if ((stepsOnTrial > 0 || !timing.HasReported(sensor)) && start.Admit(observation, innovation, isNoisy: noise >= 0))
            {
                stepsOnTrial = 0;
            }

            Innovations.Set(places[sensor], innovation, filter.Read(observation, error));
        }

        timing.Note(sensor, !double.IsNaN(reading));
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
