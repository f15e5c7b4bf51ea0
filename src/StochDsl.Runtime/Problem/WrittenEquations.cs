using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Physical;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Chaos;
using StochDsl.Runtime.Problem.Nonlinear;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Problem;

/// <summary>
/// The equations of a model at step 0 as matrices, for any values of its unknowns. Slots that nothing reads are left out.
/// It has numbers of its own, so it may work beside a running controller.
/// </summary>
internal sealed class WrittenEquations
{
    private readonly Layout layout;
    private readonly double[] paramValues, noConstants, stage;
    private readonly StageDynamics dynamics;
    private readonly StageValues values;
    private readonly PolynomialMoments moments;

    /// <summary>Only a drift and a model that varies need the whole problem's numbers.</summary>
    private readonly Instance? instance;

    /// <summary>The slots that the filter estimates, and those that a recording gives.</summary>
    private readonly int[] estimated, given;

    /// <summary>The disturbances that have a part which is drawn once. Those parts follow the estimated slots.</summary>
    private readonly int[] lasting;
    private readonly SensorInfo[] sensors;
    private readonly Tap[] taps;
    private readonly KnownFactorInfo[] knownFactors;

    /// <summary>The stage vector at which a model that varies is linearised.</summary>
    private readonly double[] point;

    /// <summary>The param values that the dynamics were last filled with.</summary>
    private double[]? filledWith;

    public WrittenEquations(Layout ofController, ReadOnlySpan<double> paramValues)
    {
        layout = new Layout(ofController.Formulation.Copy());
        this.paramValues = [.. paramValues];
        dynamics = new StageDynamics(layout);
        dynamics.Curves = layout.IsNonlinear ? new CompiledEquations(layout, dynamics) : null;
        noConstants = new double[layout.Defined];
        stage = new double[layout.Width];
        point = new double[layout.Width];
        knownFactors = [.. layout.Structure.KnownFactors];
        values = new StageValues(layout);
        moments = new PolynomialMoments(layout.Structure, values);
        instance = layout.Structure.Drifts.Count > 0 || Varies ? new Instance(layout) : null;
        sensors = layout.IsFiltered
            ? [.. layout.Sensors]
            : [.. layout.PredictedPlaces.Select(place => new SensorInfo(layout.Measured[place], Noise: -1))];
        int[] read = SlotsRead();
        estimated = Array.FindAll(read, slot => !IsGiven(slot));
        given = Array.FindAll(read, slot => IsGiven(slot) && !layout.IsHidden(slot));
        lasting = [.. layout.LastingBiases.Select(place => place - layout.States)
            .Where(w => estimated.Contains(layout.FirstDisturbance + w))];
        taps = Array.ConvertAll(given, slot => new Tap(layout.RecordedSignal(slot), layout.Slots[slot].Shift));
    }

    private bool Varies => layout.IsNonlinear || layout.Structure.KnownFactors.Count > 0;

    private int Size => estimated.Length + lasting.Length;

    /// <inheritdoc cref="Equations"/>
    public StateSpace? At(ReadOnlySpan<double> unknowns)
    {
        unknowns.CopyTo(paramValues.AsSpan(layout.Structure.FirstUnknown));
        if (layout.Formulation.Check(paramValues, 0) is not null)
        {
            return null;
        }

        Fill(paramValues);
        if (!Magnitude.AreUsable(dynamics.FactorsAt(0)) || !Magnitude.AreUsable(dynamics.Constants[0])
            || !Magnitude.AreUsable(values.Coefficients[0]))
        {
            return null;
        }

        StateSpace model = NewModel();
        WriteColumns(model, readingsOnly: false);
        WriteDisturbances(model);
        if (instance is null)
        {
            return model;
        }

        values.Fill(paramValues, [], []);
        instance.Load(values, model: null);
        AddDrifts(model, instance);
        return Varies ? Varying(model, instance) : model;
    }

    /// <summary>The tangent at the declared initial values, which can find all others.</summary>
    private StateSpace Varying(StateSpace model, Instance declared)
    {
        double[] initial = [.. declared.Initial.State, .. declared.Initial.HeldInput, .. new double[layout.Inputs - layout.Actuators],
            .. declared.Expansion.DisturbanceMeans(0)];
        double[] state = [.. estimated.Select(slot => initial[slot]), .. lasting.Select(_ => 0.0)];
        StateSpace varying = model with { Variation = new Variation(this, [.. paramValues], state) };
        return varying.At(new WorkingPoint(state, [.. given.Select(slot => initial[slot]), 1]));
    }

    private void Fill(double[] withValues)
    {
        dynamics.FillFirst(withValues);
        values.FillRandomness(withValues, 0);
        filledWith = withValues;
    }

    /// <inheritdoc cref="IVariation.Linearise"/>
    private void Linearise(
        double[] withValues, StateSpace model, ReadOnlySpan<double> state, ReadOnlySpan<double> atTaps, ReadOnlySpan<double> sizes,
        bool readingsOnly)
    {
        for (int j = 0; j < estimated.Length; j++)
        {
            point[estimated[j]] = state[j];
        }

        for (int j = 0; j < given.Length; j++)
        {
            point[given[j]] = atTaps[j];
        }

        bool hasNewFactors = false;
        foreach ((int slot, int offset) in knownFactors)
        {
            hasNewFactors |= withValues[offset] != point[slot];
            withValues[offset] = point[slot];
        }

        if (hasNewFactors || filledWith != withValues)
        {
            Fill(withValues);
        }

        if (layout.IsNonlinear)
        {
            for (int j = 0; j < estimated.Length; j++)
            {
                dynamics.Sizes[estimated[j]] = sizes[j];
            }

            dynamics.Linearise(0, point, []);
        }

        WriteColumns(model, readingsOnly);
        if (knownFactors.Length > 0 && !readingsOnly)
        {
            WriteDisturbances(model);
        }
    }

    private void WriteColumns(StateSpace model, bool readingsOnly)
    {
        int rows = readingsOnly ? 0 : estimated.Length;
        for (int j = 0; j < estimated.Length; j++)
        {
            WriteColumn(estimated[j], model.A, rows, model.C, j);
        }

        for (int j = 0; j <= given.Length; j++)
        {
            WriteColumn(j < given.Length ? given[j] : null, model.B, rows, model.D, j);
        }
    }

    private bool IsGiven(int slot) => layout.KindOf(slot) is SignalKind.Input or SignalKind.Known;

    private int[] SlotsRead()
    {
        HashSet<int> read = [.. layout.Structure.Equalities.Indices, .. sensors.SelectMany(sensor => (int[])[sensor.Slot, sensor.Noise])];
        read.UnionWith(knownFactors.Select(factor => factor.Slot));
        for (int before = 0; before < read.Count;)
        {
            before = read.Count;
            read.UnionWith([.. read.Where(slot => slot >= 0 && slot < layout.States && !IsGiven(slot))
                .Select(slot => layout.NextState[slot])]);
        }

        return [.. read.Where(slot => slot >= 0 && slot < layout.FirstDefined).Order()];
    }

    private StateSpace NewModel() => new(
        A: new Table<double>(Size, Size),
        B: new Table<double>(Size, taps.Length + 1),
        C: new Table<double>(sensors.Length, Size),
        D: new Table<double>(sensors.Length, taps.Length + 1),
        Noise: new Table<double>(Size, Size),
        taps,
        Lasting: [.. estimated.Select(layout.Structure.Drifts.Contains), .. lasting.Select(_ => true)],
        Sensed: Array.ConvertAll(sensors, sensor => sensor.Noise < 0 ? Array.IndexOf(estimated, sensor.Slot) : -1),
        Lateness: Array.ConvertAll(sensors, sensor => -layout.Slots[sensor.Slot].Shift));

    /// <param name="slot">Null for the constants.</param>
    private void WriteColumn(int? slot, Table<double> onState, int rows, Table<double> onReadings, int column)
    {
        Array.Clear(stage);
        if (slot is int unit)
        {
            stage[unit] = 1;
        }

        layout.Formulation.Predict(dynamics.FactorsAt(0), slot is null ? dynamics.Constants[0] : noConstants, stage);
        for (int i = 0; i < rows && estimated[i] < layout.States; i++)
        {
            onState[i, column] = stage[layout.NextState[estimated[i]]];
        }

        for (int i = 0; i < sensors.Length; i++)
        {
            onReadings[i, column] = stage[sensors[i].Slot] + (sensors[i].Noise < 0 ? 0 : stage[sensors[i].Noise]);
        }
    }

    private void WriteDisturbances(StateSpace model)
    {
        (int Place, int Index)[] own =
            [.. estimated.Select((slot, place) => (place, slot - layout.FirstDisturbance)).Where(pair => pair.Item2 >= 0)];
        foreach ((int place, int index) in own)
        {
            model.B[place, taps.Length] = moments.Mean(new RandomValue(index, 0));
            foreach ((int otherPlace, int other) in own)
            {
                double shared = lasting.Length > 0 ? moments.LastingCovariance(index, other) : 0;
                model.Noise[place, otherPlace] = moments.Covariance(new RandomValue(index, 0), new RandomValue(other, 0)) - shared;
            }

            if (Array.IndexOf(lasting, index) is >= 0 and int part)
            {
                model.A[place, estimated.Length + part] = 1;
                model.A[estimated.Length + part, estimated.Length + part] = 1;
            }
        }
    }

    /// <summary>A bias that takes over the fraction f of each exact error is the filter of a drift of f/√(1 - f) times the noise.</summary>
    private void AddDrifts(StateSpace model, Instance instance)
    {
        double fraction = Math.Min(layout.Structure.Integral, 0.99);
        int[] places = [.. layout.Structure.Drifts.Select(slot => Array.IndexOf(estimated, slot))];
        double Root(int part, int drift) => layout.IsFiltered ? instance.Noise.DriftRoot[part, drift]
            : part == drift ? instance.Noise.StepStds[sensors[drift].Slot] * fraction / Math.Sqrt(1 - fraction)
            : 0;
        for (int a = 0; a < places.Length; a++)
        {
            for (int b = 0; b < places.Length; b++)
            {
                model.Noise[places[a], places[b]] += Enumerable.Range(0, places.Length).Sum(part => Root(part, a) * Root(part, b));
            }
        }
    }

    /// <summary>The equations under one choice of the unknowns.</summary>
    private sealed class Variation(WrittenEquations equations, double[] paramValues, double[] initial) : IVariation
    {
        public bool ReachesReadings { get; } = Array.Exists(equations.sensors, sensor => sensor.Slot >= equations.layout.FirstDefined);

        public double[] StartFor(ReadOnlySpan<double> readings)
        {
            double[] start = [.. initial];
            for (int sensor = 0; sensor < readings.Length; sensor++)
            {
                if (Array.IndexOf(equations.estimated, equations.sensors[sensor].Slot) is >= 0 and int place
                    && !double.IsNaN(readings[sensor]))
                {
                    start[place] = readings[sensor];
                }
            }

            return start;
        }

        public void Linearise(
            StateSpace model, ReadOnlySpan<double> state, ReadOnlySpan<double> taps, ReadOnlySpan<double> sizes, bool readingsOnly) =>
            equations.Linearise(paramValues, model, state, taps, sizes, readingsOnly);
    }
}
