using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Estimation;

/// <summary>
/// Takes the measurements as exact, so its estimate is the window of past signals and has no covariance.
/// A prediction bridges what is missing, and integral action moves the disturbances' biases.
/// </summary>
internal sealed class WindowEstimator : IEstimator
{
    /// <summary>Integral action ignores an error of this many natural sizes, such as a meter's overload code, which it would take hours to forget.</summary>
    private const double Absurd = 1e6;

    private readonly Instance instance;
    private readonly Layout layout;
    private readonly DisturbanceFit fit;
    private readonly double[] stage, errors, applied, lastDisturbance;

    /// <summary>The state, then the biases.</summary>
    private readonly double[] mean;

    /// <summary>The state slots that a measurement gives when it leaves the disturbances out, and where a full one has them.</summary>
    private readonly int[] outputSlots, outputPlaces;
    private Phase phase;
    private bool toldInput;

    public WindowEstimator(Instance instance)
    {
        (this.instance, layout) = (instance, instance.Layout);
        outputPlaces = [.. Enumerable.Range(0, layout.Measured.Length).Where(i => layout.KindOf(layout.Measured[i]) != SignalKind.Disturbance)];
        outputSlots = [.. outputPlaces.Select(i => layout.Measured[i])];
        fit = new DisturbanceFit(instance, [.. outputSlots.Select(slot => layout.NextState[slot])]);
        (stage, mean, errors) = (new double[layout.Width], new double[layout.States + layout.Biases], new double[outputSlots.Length]);
        (applied, lastDisturbance) = (new double[layout.Inputs], new double[layout.Disturbances]);
    }

    private enum Phase { Empty, Given, Running }

    public bool IsRunning => phase == Phase.Running;

    public Estimate Estimate => new(mean);

    public bool Bridged { get; private set; }

    public ReadOnlySpan<double> Applied => applied;

    public ReadOnlySpan<double> LastDisturbance => lastDisturbance;

    private Span<double> State => mean.AsSpan(0, layout.States);

    private Span<double> Biases => mean.AsSpan(layout.States);

    /// <summary>The biases belong to the model that they corrected, so they go with it.</summary>
    public void ModelChanged()
    {
        fit.Update();
        Biases.Clear();
    }

    public void Reset()
    {
        (phase, toldInput, Bridged) = (Phase.Empty, false, false);
        Biases.Clear();
        Array.Clear(applied);
        instance.Expansion.DisturbanceMeans(0).CopyTo(lastDisturbance);
    }

    public void Reset(ReadOnlySpan<double> measurements, int width, ReadOnlySpan<double> inputs)
    {
        Reset();
        for (int row = 0, m = applied.Length, lag = layout.Structure.Data?.Lag ?? 1; row < inputs.Length / m; row++)
        {
            // The biases start as the average of all errors that come from a whole window.
            SetApplied(inputs.Slice(Math.Max(row - 1, 0) * m, m));
            Observe(measurements.Slice(row * width, width), row < lag ? 0 : Math.Max(layout.Integral, 1.0 / (row - lag + 1)));
            SetApplied(inputs.Slice(row * m, m));
        }
    }

    public void ResetToState(ReadOnlySpan<double> state)
    {
        Reset();
        state.CopyTo(State);
        phase = Phase.Given;
    }

    [MethodImpl(Hot)]
    public void SetApplied(ReadOnlySpan<double> input)
    {
        input.CopyTo(applied);
        toldInput = true;
    }

    [MethodImpl(Hot)]
    public Estimate Observe(ReadOnlySpan<double> measured)
    {
        Bridged = Observe(measured, layout.Integral);
        return Estimate;
    }

    /// <param name="fraction">How far the biases move toward the newest disturbance.</param>
    /// <returns>Whether a prediction had to stand in.</returns>
    [MethodImpl(Hot)]
    private bool Observe(ReadOnlySpan<double> measured, double fraction)
    {
        bool bridged = false;
        foreach (double value in measured)
        {
            bridged |= !Magnitude.IsUsable(value);
        }

        Span<double> state = State;
        if (phase == Phase.Running)
        {
            Advance(measured, bridged ? 0 : fraction);
        }
        else if (phase == Phase.Empty)
        {
            instance.Initial.State.CopyTo(state);
        }

        ReadOnlySpan<int> slots = measured.Length == layout.Measured.Length ? layout.Measured.AsSpan() : outputSlots;
        for (int i = 0; i < slots.Length; i++)
        {
            state[slots[i]] = Magnitude.IsUsable(measured[i]) ? measured[i] : state[slots[i]];
        }

        if (phase != Phase.Running)
        {
            Begin();
        }

        return bridged;
    }

    /// <summary>Fills in the past that the first measurement does not show.</summary>
    [MethodImpl(Hot)]
    private void Begin()
    {
        Span<double> state = State;
        for (int slot = 0; slot < state.Length; slot++)
        {
            if (layout.KindOf(slot) == SignalKind.Input)
            {
                ref double held = ref applied[layout.PlaceInKind[layout.Slots[slot].Signal]];
                state[slot] = toldInput ? held : phase == Phase.Empty && layout.Structure.StartsAtLastRow ? 0 : state[slot];
                held = layout.Slots[slot].Shift == -1 ? state[slot] : held;
            }
        }

        if (phase == Phase.Empty)
        {
            LoadStage();
            instance.Initial.Hold(stage);
            stage.AsSpan(0, state.Length).CopyTo(state);
        }

        phase = Phase.Running;
    }

    /// <summary>The stage vector of the step that is passing, with its disturbances as expected. Returns those.</summary>
    [MethodImpl(Inline)]
    private Span<double> LoadStage()
    {
        State.CopyTo(stage);
        applied.AsSpan().CopyTo(stage.AsSpan(layout.States));
        Span<double> disturbances = stage.AsSpan(layout.FirstDisturbance, layout.Disturbances);
        ReadOnlySpan<double> means = instance.Expansion.DisturbanceMeans(0), biases = Biases;
        for (int i = 0; i < disturbances.Length; i++)
        {
            disturbances[i] = means[i] + (i < biases.Length ? biases[i] : 0);
        }

        return disturbances;
    }

    [MethodImpl(Hot)]
    private void Advance(ReadOnlySpan<double> measured, double fraction)
    {
        Span<double> disturbances = LoadStage();
        bool full = measured.Length != outputSlots.Length;
        for (int i = 0; full && i < measured.Length; i++)
        {
            int place = layout.NextState[layout.Measured[i]] - layout.FirstDisturbance;
            if (place < disturbances.Length && Magnitude.IsUsable(measured[i]))
            {
                disturbances[place] = measured[i];
            }
        }

        layout.Formulation.Predict(instance.Values.Equalities, instance.Values.Constants[0], stage);
        for (int j = 0; j < errors.Length; j++)
        {
            double value = measured[full ? outputPlaces[j] : j];
            errors[j] = Magnitude.IsUsable(value) ? Magnitude.Clamp(value - stage[layout.NextState[outputSlots[j]]]) : 0;
        }

        // The bias must also take up what a measured disturbance leaves unexplained, or an error would stay.
        disturbances.CopyTo(lastDisturbance);
        fit.Correct(errors, lastDisturbance);
        MoveBiases(fraction);
        if (full)
        {
            disturbances.CopyTo(lastDisturbance);
        }
        else
        {
            lastDisturbance.CopyTo(disturbances);
            layout.Formulation.Predict(instance.Values.Equalities, instance.Values.Constants[0], stage);
        }

        // A long bridge over an unstable plant must not run the prediction into infinity.
        ReadOnlySpan<int> next = layout.NextState.AsSpan();
        for (int slot = 0; slot < next.Length; slot++)
        {
            mean[slot] = Magnitude.Clamp(stage[next[slot]]);
        }
    }

    /// <summary>bias += fraction · (disturbance - declared mean - bias)</summary>
    [MethodImpl(Inline)]
    private void MoveBiases(double fraction)
    {
        Span<double> biases = Biases;
        for (int i = 0; i < biases.Length; i++)
        {
            double surprise = lastDisturbance[i] - instance.Expansion.DisturbanceMeans(0)[i] - biases[i];
            ReadOnlySpan<double> spread = instance.Expansion.Factor[instance.Expansion.RowOf(0, i)][..layout.TermsAtStep[1]];
            bool believable = Math.Abs(surprise) <= Absurd * Max(instance.Scales[layout.FirstDisturbance + i], Math.Sqrt(Dot(spread, spread)));
            biases[i] += believable ? fraction * surprise : 0;
        }
    }
}
