using System.Runtime.CompilerServices;
using StochDsl.Runtime.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Control;

/// <summary>What the controller remembers between steps: the window of past signals, the input in force and the disturbances' biases.</summary>
internal sealed class History
{
    /// <summary>A value beyond this counts as infinite, since its square must still fit a double.</summary>
    public const double Largest = 1e100;

    /// <summary>Integral action ignores an error of this many natural sizes, such as a meter's overload code, which it would take hours to forget.</summary>
    private const double Absurd = 1e6;

    private readonly Instance instance;
    private readonly Layout layout;
    private readonly DisturbanceEstimator estimator;
    private readonly double[] stage, state, errors, biases;

    /// <summary>The state slots that a measurement gives when it leaves the disturbances out, and where a full one has them.</summary>
    private readonly int[] outputSlots, outputPlaces;
    private Phase phase;
    private bool toldInput;

    public History(Instance instance)
    {
        (this.instance, layout) = (instance, instance.Layout);
        outputPlaces = [.. Enumerable.Range(0, layout.Measured.Length).Where(i => layout.KindOf(layout.Measured[i]) != SignalKind.Disturbance)];
        outputSlots = [.. outputPlaces.Select(i => layout.Measured[i])];
        estimator = new DisturbanceEstimator(instance, [.. outputSlots.Select(slot => layout.NextState[slot])]);
        (stage, state, errors, biases) = (new double[layout.Width], new double[layout.States], new double[outputSlots.Length], new double[layout.Biases]);
        (Applied, LastDisturbance) = (new double[layout.Inputs], new double[layout.Disturbances]);
    }

    private enum Phase { Empty, Given, Running }

    public int Outputs => outputSlots.Length;

    public double[] Applied { get; }

    public double[] LastDisturbance { get; }

    public bool IsRunning => phase == Phase.Running;

    /// <summary>The biases belong to the model that they corrected, so they go with it.</summary>
    public void ModelChanged()
    {
        estimator.Update();
        Array.Clear(biases);
    }

    public void Clear()
    {
        (phase, toldInput) = (Phase.Empty, false);
        Array.Clear(biases);
        Array.Clear(Applied);
        instance.Expansion.DisturbanceMeans(0).CopyTo(LastDisturbance);
    }

    /// <summary>Starts from a whole state, whose measured slots the next measurement then replaces.</summary>
    public void StartFrom(ReadOnlySpan<double> window)
    {
        Clear();
        window.CopyTo(state);
        phase = Phase.Given;
    }

    public void SetApplied(ReadOnlySpan<double> input)
    {
        input.CopyTo(Applied);
        toldInput = true;
    }

    /// <summary>Moves on to the step of a measurement. Returns whether a prediction had to stand in for a part of it.</summary>
    /// <param name="measured">All measured signals, or the outputs alone.</param>
    /// <param name="fraction">How far the biases move toward the newest estimate.</param>
    [MethodImpl(Hot)]
    public bool Observe(ReadOnlySpan<double> measured, double fraction)
    {
        bool bridged = false;
        foreach (double value in measured)
        {
            bridged |= !IsUsable(value);
        }

        if (phase == Phase.Running)
        {
            Advance(measured, bridged ? 0 : fraction);
        }
        else if (phase == Phase.Empty)
        {
            instance.Initial.Mean.CopyTo(state, 0);
        }

        int[] slots = measured.Length == layout.Measured.Length ? layout.Measured : outputSlots;
        for (int i = 0; i < slots.Length; i++)
        {
            state[slots[i]] = IsUsable(measured[i]) ? measured[i] : state[slots[i]];
        }

        if (phase != Phase.Running)
        {
            Begin();
        }

        return bridged;
    }

    [MethodImpl(Inline)]
    public void WriteOrigin()
    {
        state.AsSpan().CopyTo(instance.Origin);
        biases.AsSpan().CopyTo(instance.Origin.AsSpan(state.Length));
    }

    [MethodImpl(Inline)]
    public static bool IsUsable(double value) => Math.Abs(value) <= Largest;

    /// <summary>A long bridge over an unstable plant must not run the prediction into infinity.</summary>
    [MethodImpl(Inline)]
    private static double Tame(double value) => IsUsable(value) ? value : value > 0 ? Largest : value < 0 ? -Largest : 0;

    [MethodImpl(Hot)]
    private void Begin()
    {
        for (int slot = 0; slot < state.Length; slot++)
        {
            if (layout.KindOf(slot) == SignalKind.Input)
            {
                ref double applied = ref Applied[layout.PlaceInKind[layout.Slots[slot].Signal]];
                state[slot] = toldInput ? applied : phase == Phase.Empty && layout.Structure.StartsAtLastRow ? 0 : state[slot];
                applied = layout.Slots[slot].Shift == -1 ? state[slot] : applied;
            }
        }

        if (phase == Phase.Empty)
        {
            Load();
            instance.Initial.Hold(stage);
            stage.AsSpan(0, state.Length).CopyTo(state);
        }

        phase = Phase.Running;
    }

    [MethodImpl(Inline)]
    private Span<double> Load()
    {
        state.AsSpan().CopyTo(stage);
        Applied.AsSpan().CopyTo(stage.AsSpan(state.Length));
        Span<double> disturbances = stage.AsSpan(layout.FirstDisturbance, layout.Disturbances);
        ReadOnlySpan<double> means = instance.Expansion.DisturbanceMeans(0);
        for (int i = 0; i < disturbances.Length; i++)
        {
            disturbances[i] = means[i] + (i < biases.Length ? biases[i] : 0);
        }

        return disturbances;
    }

    [MethodImpl(Hot)]
    private void Advance(ReadOnlySpan<double> measured, double fraction)
    {
        Span<double> disturbances = Load();
        bool full = measured.Length != outputSlots.Length;
        for (int i = 0; full && i < measured.Length; i++)
        {
            int place = layout.NextState[layout.Measured[i]] - layout.FirstDisturbance;
            if (place < disturbances.Length && IsUsable(measured[i]))
            {
                disturbances[place] = measured[i];
            }
        }

        layout.Formulation.Predict(instance.Values.Equalities, instance.Values.Constants[0], stage);
        for (int j = 0; j < errors.Length; j++)
        {
            double value = measured[full ? outputPlaces[j] : j];
            errors[j] = IsUsable(value) ? Tame(value - stage[layout.NextState[outputSlots[j]]]) : 0;
        }

        // The bias must also take up what a measured disturbance leaves unexplained, or an error would stay.
        disturbances.CopyTo(LastDisturbance);
        estimator.Correct(errors, LastDisturbance);
        for (int i = 0; i < biases.Length; i++)
        {
            double surprise = LastDisturbance[i] - instance.Expansion.DisturbanceMeans(0)[i] - biases[i];
            ReadOnlySpan<double> spread = instance.Expansion.Factor[instance.Expansion.RowOf(0, i)][..layout.TermsAtStep[1]];
            bool believable = Math.Abs(surprise) <= Absurd * Max(instance.Scales[layout.FirstDisturbance + i], Math.Sqrt(Dot(spread, spread)));
            biases[i] += believable ? fraction * surprise : 0;
        }

        if (full)
        {
            disturbances.CopyTo(LastDisturbance);
        }
        else
        {
            LastDisturbance.CopyTo(disturbances);
            layout.Formulation.Predict(instance.Values.Equalities, instance.Values.Constants[0], stage);
        }

        int[] next = layout.NextState;
        for (int slot = 0; slot < state.Length; slot++)
        {
            state[slot] = Tame(stage[next[slot]]);
        }
    }
}
