using System.Runtime.CompilerServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Nonlinear;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Estimation;

/// <summary>
/// Takes the measurements as exact, so its estimate is the window of past signals and has no covariance.
/// A prediction bridges what is missing, and integral action moves the biases.
/// </summary>
internal sealed class WindowEstimator : IEstimator
{
    private readonly Instance instance;
    private readonly Layout layout;
    private readonly DisturbanceFit fit;
    private readonly WindowFilter window;
    private readonly IntegralAction integral;
    private readonly OperatingPoint operatingPoint;
    private readonly RestFit rest;
    private readonly OpenLoop open;
    private readonly double[] stage, errors, allErrors, applied, lastDisturbance;

    /// <summary>The newest measurement in full, with NaN for what it lacks.</summary>
    private readonly double[] readings;

    /// <summary>For each signal, the last step at which a prediction stood in for it.</summary>
    private readonly long[] missedAt;

    /// <summary>The state, then the biases.</summary>
    private readonly double[] mean;

    /// <summary>Where a full measurement has the signals that the dynamics predict, and those of a short one.</summary>
    private readonly int[] predicted, shortPlaces;

    /// <summary>The places in the mean of what integral action moves, and of the disturbances that are drawn once a run.</summary>
    private readonly int[] loads;

    /// <summary>For each predicted signal, the steps since its last reading.</summary>
    private readonly double[] silences;
    private readonly double[] noForecast;
    private readonly int firstDrift, drifts;
    private Phase phase;
    private long step, lastBridged;

    public WindowEstimator(Instance instance)
    {
        this.instance = instance;
        layout = instance.Layout;
        shortPlaces = [.. layout.ShortPlaces];
        predicted = [.. layout.PredictedPlaces];
        fit = new DisturbanceFit(instance, [.. predicted.Select(i => layout.NextState[layout.Measured[i]])]);
        window = new WindowFilter(instance);
        integral = new IntegralAction(instance);
        operatingPoint = new OperatingPoint(instance);
        open = new OpenLoop(layout, instance.Values);
        Previews = new Previews(layout);
        Innovations = new Innovations(layout.Measured.Length);
        stage = open.Stage;
        mean = new double[layout.States + layout.Biases];
        errors = new double[predicted.Length];
        silences = new double[predicted.Length];
        applied = new double[layout.Inputs];
        lastDisturbance = new double[layout.Disturbances];
        readings = new double[layout.Measured.Length];
        allErrors = new double[layout.Measured.Length];
        missedAt = new long[layout.SignalSlots.Length];
        noForecast = [.. Enumerable.Repeat(double.NaN, layout.Structure.Data is null ? 0 : layout.Defined)];
        firstDrift = layout.Structure.Drifts is [int first, ..] ? first : 0;
        drifts = layout.Structure.Drifts.Count;
        loads = layout.Conventions.ReservesBiases
            ? [.. Enumerable.Range(layout.OutputBiases > 0 ? layout.States + layout.DisturbanceBiases : layout.States, layout.Defined)]
            : [.. layout.Structure.Drifts, .. layout.LastingBiases];
        rest = new RestFit(instance, [.. predicted.Select(i => layout.Measured[i])], loads.Length);
    }

    private enum Phase { Empty, Given, Running }

    public bool KnowsInput { get; private set; }

    public Innovations Innovations { get; }

    public bool IsRunning => phase == Phase.Running;

    public Estimate Estimate => new(mean) { LastingCovariance = window.LastingCovariance };

    public bool Bridged { get; private set; }

    public ReadOnlySpan<double> Applied => applied.AsSpan(0, layout.Actuators);

    public ReadOnlySpan<double> LastDisturbance => lastDisturbance;

    public Previews Previews { get; }

    private Span<double> State => mean.AsSpan(0, layout.States);

    private Span<double> DisturbanceBiases => mean.AsSpan(layout.States, layout.DisturbanceBiases);

    private Span<double> OutputBiases => mean.AsSpan(layout.States + layout.DisturbanceBiases);

    /// <summary>The biases belong to the model that they corrected, so they go with it.</summary>
    public void ModelChanged()
    {
        fit.Update();
        window.Restart(pastIsKnown: false);
        mean.AsSpan(layout.States).Clear();
        integral.Reset();
    }

    public void MatricesChanged() => fit.Update();

    public Estimate Settle() => Estimate;

    public void Reset()
    {
        phase = Phase.Empty;
        KnowsInput = false;
        Bridged = false;

        // Nothing has been missed within sight of the new start.
        step += 2;
        mean.AsSpan(layout.States).Clear();
        Array.Clear(applied);
        integral.Reset();
        Previews.Clear();
        instance.Expansion.DisturbanceMeans(0).CopyTo(lastDisturbance);
    }

    /// <summary>A history that is shorter than the window starts at rest, as no history does.</summary>
    public void ExpectHistory(int rows, bool isInputHeld)
    {
        DataSettings? data = layout.Structure.Data;
        int lag = data?.Lag ?? 1;
        if (rows >= lag)
        {
            // With feedthrough the first window lacks its oldest input, which is guessed right only where the input was held.
            int whole = data is { Feedthrough: true } && !isInputHeld ? lag + 1 : lag;
            integral.AverageHistory(step + 1 + whole);
        }
    }

    public void SetCalmed(bool isCalmed) => integral.IsCalmed = isCalmed;

    public void ResetToState(ReadOnlySpan<double> state)
    {
        Reset();
        state.CopyTo(State);
        phase = Phase.Given;
    }

    public void Save(SavedValues saved)
    {
        saved.Add("running", IsRunning);
        saved.Add("input.told", KnowsInput);
        saved.Add("watch.silences", silences);
        saved.Add("bridged", Bridged);
        saved.Add("step", step);
        saved.Add("missed.last", lastBridged);
        saved.Add("missed.bySignal", missedAt.Select(at => (double)at));
        saved.Add("input.applied", applied);
        saved.Add("estimate.mean", mean);
        saved.Add("estimate.lastDisturbance", lastDisturbance);
        window.Save(saved);
        integral.Save(saved);
        Previews.Save(saved);
    }

    public void Restore(SavedValues saved)
    {
        phase = saved.Flag("running") ? Phase.Running : Phase.Empty;
        KnowsInput = saved.Flag("input.told");
        saved.CopyIfPresent("watch.silences", silences.AsSpan());
        Bridged = saved.Flag("bridged");
        step = (long)saved.Number("step");
        lastBridged = (long)saved.Number("missed.last");
        for (int signal = 0; signal < missedAt.Length; signal++)
        {
            missedAt[signal] = (long)saved["missed.bySignal"][signal];
        }

        saved["input.applied"].CopyTo(applied);
        saved["estimate.mean"].CopyTo(mean);
        saved["estimate.lastDisturbance"].CopyTo(lastDisturbance);
        window.Restore(saved);
        integral.Restore(saved);
        Previews.Restore(saved);
    }

    public ReadOnlySpan<double> SteadyForecast()
    {
        bool hasBiases = layout.Structure.Data is not null && IsRunning && integral.Rule.Fraction > 0;
        return hasBiases ? operatingPoint.Forecast(mean, applied) : noForecast;
    }

    public void MatchForecast(ReadOnlySpan<double> forecast)
    {
        ReadOnlySpan<double> own = SteadyForecast();
        for (int i = 0; i < own.Length; i++)
        {
            if (Magnitude.IsUsable(forecast[i] - own[i]))
            {
                (layout.OutputBiases > 0 ? OutputBiases : DisturbanceBiases)[i] += BiasFor(layout.FirstDefined + i, forecast[i], own[i]);
            }
        }
    }

    [MethodImpl(Hot)]
    public BySide ChanceOfBreach(in BoundRow row)
    {
        ReadOnlySpan<int> slots = layout.Structure.Cones.Row(row.Bound);
        bool seen = true;
        for (int i = 0; i < slots.Length && lastBridged >= step - 1; i++)
        {
            bool derived = slots[i] >= layout.FirstDisturbance && layout.Structure.Data is null;
            seen &= !derived && missedAt[layout.Slots[slots[i]].Signal] < step - 1;
        }

        return seen ? Breach.ChanceOf(instance.Values.Of(row), instance.Values.Evaluate(row, stage), std: 0) : new BySide(double.NaN);
    }

    [MethodImpl(Hot)]
    public void SetApplied(ReadOnlySpan<double> input)
    {
        input.CopyTo(applied);
        KnowsInput = true;
    }

    [MethodImpl(Hot)]
    public void Observe(ReadOnlySpan<double> measured)
    {
        Read(measured);
        Span<double> state = State;
        if (phase == Phase.Running)
        {
            Advance(full: measured.Length != shortPlaces.Length);
        }
        else if (phase == Phase.Empty)
        {
            instance.Initial.State.CopyTo(state);
        }

        for (int i = 0; i < readings.Length; i++)
        {
            state[layout.Measured[i]] = double.IsNaN(readings[i]) ? state[layout.Measured[i]] : readings[i];
        }

        if (phase != Phase.Running)
        {
            Begin(full: measured.Length != shortPlaces.Length);
        }

        if (Previews.Count > 0)
        {
            Previews.Write(state, readings);
        }
    }

    [MethodImpl(Inline)]
    private void Read(ReadOnlySpan<double> measured)
    {
        step++;
        bool full = measured.Length == readings.Length;
        if (!full)
        {
            Array.Fill(readings, double.NaN);
        }

        for (int i = 0; i < measured.Length; i++)
        {
            int place = full ? i : shortPlaces[i];
            readings[place] = measured[i];
            if (!Magnitude.IsUsable(measured[i]))
            {
                (readings[place], lastBridged, missedAt[layout.Slots[layout.Measured[place]].Signal]) = (double.NaN, step, step);
            }
        }

        Bridged = lastBridged == step;
    }

    /// <summary>Fills in the past that the first measurement does not show.</summary>
    [MethodImpl(Hot)]
    private void Begin(bool full)
    {
        Span<double> state = State;
        for (int slot = 0; slot < state.Length; slot++)
        {
            if (layout.KindOf(slot) == SignalKind.Input)
            {
                ref double held = ref applied[layout.PlaceInKind[layout.Slots[slot].Signal]];
                state[slot] = KnowsInput ? held : phase == Phase.Empty && layout.Conventions.StartsFromZeroInputs ? 0 : state[slot];
                held = layout.Slots[slot].Shift == -1 ? state[slot] : held;
            }
        }

        if (phase == Phase.Empty)
        {
            LoadStage();
            instance.Initial.Hold(stage);
            stage.AsSpan(0, state.Length).CopyTo(state);
        }

        // Switches alone never hold a plant at rest, so their present positions say nothing of its load.
        bool mayRest = KnowsInput && (!layout.Switches.Exist || instance.InputLimits.AnyModulates(applied));
        if (phase == Phase.Empty && mayRest && !Bridged && loads.Length > 0 && !integral.IsAveraging)
        {
            rest.Fit(mean, loads, applied, readings: []);
            integral.AverageAfterRest(step + 1);
        }

        Innovations.Clear();
        Array.Clear(silences);
        window.Restart(pastIsKnown: phase == Phase.Given || full);
        phase = Phase.Running;
    }

    /// <summary>The stage vector of the step that is passing, with its disturbances as expected. Returns those.</summary>
    [MethodImpl(Inline)]
    private Span<double> LoadStage()
    {
        instance.LoadStart(open, mean, applied);
        return stage.AsSpan(layout.FirstDisturbance, layout.Disturbances);
    }

    /// <param name="full">Whether the measurement has places for the disturbances.</param>
    [MethodImpl(Hot)]
    private void Advance(bool full)
    {
        Span<double> disturbances = LoadStage();
        bool missed = false;
        for (int j = 0; Bridged && j < predicted.Length; j++)
        {
            missed |= double.IsNaN(readings[predicted[j]]);
        }

        bool filters = window.Wakes(missed);
        for (int i = 0; filters && i < readings.Length; i++)
        {
            allErrors[i] = double.IsNaN(readings[i]) ? double.NaN : Magnitude.Clamp(readings[i] - stage[layout.NextState[layout.Measured[i]]]);
        }

        if (full)
        {
            TakeMeasured(disturbances);
            Define();
        }

        for (int j = 0; j < errors.Length; j++)
        {
            FindError(j);
        }

        if (filters)
        {
            Filter();
        }
        else
        {
            Fit(full, disturbances);
        }

        if (layout.Biases + drifts > 0)
        {
            integral.Move(drifts > 0 ? mean.AsSpan(firstDrift, drifts) : layout.OutputBiases > 0 ? OutputBiases : DisturbanceBiases, errors, step);
        }

        foreach (int i in predicted)
        {
            stage[layout.NextState[layout.Measured[i]]] = double.IsNaN(readings[i]) ? mean[layout.Measured[i]] : readings[i];
        }
    }

    /// <summary>After a gap, an error is that of all its steps together.</summary>
    [MethodImpl(Inline)]
    private void FindError(int j)
    {
        int place = predicted[j];
        int slot = layout.Measured[place];
        if (double.IsNaN(readings[place]))
        {
            errors[j] = 0;
            silences[j]++;
            Innovations.Set(place, double.NaN, 0);
            return;
        }

        double forecast = stage[layout.NextState[slot]];
        errors[j] = Magnitude.Clamp(BiasFor(slot, readings[place], forecast));
        Innovations.Set(place, Magnitude.Clamp(readings[place] - forecast), instance.Noise.StepStds[slot] * Math.Sqrt(silences[j] + 1));
        silences[j] = 0;
    }

    /// <summary>What would take an output from one value to another. Disturbances and biases act before its curve.</summary>
    [MethodImpl(Inline)]
    private double BiasFor(int slot, double wanted, double given) =>
        instance.LearnedCurves is LearnedCurves curves ? curves.Straighten(slot, wanted) - curves.Straighten(slot, given) : wanted - given;

    [MethodImpl(Inline)]
    private void Define() => open.Define(0, instance.Values.Dynamics.Constants[0], OutputBiases);

    /// <summary>A long bridge over an unstable plant must not run the prediction into infinity.</summary>
    [MethodImpl(Inline)]
    private void Shift()
    {
        ReadOnlySpan<int> next = layout.NextState.AsSpan();
        for (int slot = 0; slot < next.Length; slot++)
        {
            mean[slot] = Magnitude.Clamp(stage[next[slot]]);
        }
    }

    /// <summary>With the whole window known, the errors are the doing of this step's disturbances alone.</summary>
    [MethodImpl(Inline)]
    private void Fit(bool full, Span<double> disturbances)
    {
        if (!disturbances.IsEmpty)
        {
            if (layout is { IsNonlinear: true, Structure.Data: null })
            {
                fit.Update();
            }

            fit.Correct(errors, full ? [] : disturbances);
            disturbances.CopyTo(lastDisturbance);
            Define();
        }

        Shift();
    }

    [MethodImpl(Hot)]
    private void Filter()
    {
        Span<double> disturbances = LoadStage();
        Shift();
        window.Correct(allErrors, Innovations);
        KalmanFilter.Add(window.Filter.OnState, State);
        KalmanFilter.Add(window.Filter.OnLasting, DisturbanceBiases);
        KalmanFilter.Add(window.Filter.OnPassed, disturbances);
        TakeMeasured(disturbances);
        disturbances.CopyTo(lastDisturbance);
        Define();
    }

    [MethodImpl(Inline)]
    private void TakeMeasured(Span<double> disturbances)
    {
        for (int i = 0; i < readings.Length; i++)
        {
            if (layout.NextState[layout.Measured[i]] - layout.FirstDisturbance is >= 0 and int place && place < disturbances.Length && !double.IsNaN(readings[i]))
            {
                disturbances[place] = readings[i];
            }
        }
    }
}
