using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Physical;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Chaos;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Problem;

/// <summary>
/// The equations of a model at step 0 as matrices, for any values of its unknowns. Slots that nothing reads are left out.
/// It has numbers of its own, so it may work beside a running controller.
/// </summary>
internal sealed class WrittenEquations
{
    private readonly Layout layout;
    private readonly double[] paramValues, factors, constants, noConstants, stage;
    private readonly StageValues values;
    private readonly PolynomialMoments moments;

    /// <summary>Only a drift needs the whole problem's numbers.</summary>
    private readonly Instance? instance;

    /// <summary>The slots that the filter estimates, and those that a recording gives.</summary>
    private readonly int[] estimated, given;

    /// <summary>The disturbances that have a part which is drawn once. Those parts follow the estimated slots.</summary>
    private readonly int[] lasting;
    private readonly SensorInfo[] sensors;
    private readonly Tap[] taps;

    public WrittenEquations(Layout ofController, ReadOnlySpan<double> paramValues)
    {
        layout = new Layout(ofController.Formulation.Copy());
        this.paramValues = [.. paramValues];
        factors = new double[layout.Structure.Equalities.Count];
        constants = new double[layout.Defined];
        noConstants = new double[layout.Defined];
        stage = new double[layout.Width];
        values = new StageValues(layout);
        moments = new PolynomialMoments(layout.Structure, values);
        instance = layout.Structure.Drifts.Count > 0 ? new Instance(layout) : null;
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

    private int Size => estimated.Length + lasting.Length;

    /// <inheritdoc cref="Equations"/>
    public StateSpace? At(ReadOnlySpan<double> unknowns)
    {
        unknowns.CopyTo(paramValues.AsSpan(layout.Structure.FirstUnknown));
        if (layout.Formulation.Check(paramValues, 0) is not null)
        {
            return null;
        }

        layout.Formulation.FillEqualities([], factors);
        layout.Formulation.FillFactors(paramValues, 0, factors);
        layout.Formulation.FillConstants([], paramValues, 0, constants);
        values.FillRandomness(paramValues, 0);
        if (!Magnitude.AreUsable(factors) || !Magnitude.AreUsable(constants) || !Magnitude.AreUsable(values.Coefficients[0]))
        {
            return null;
        }

        StateSpace model = NewModel();
        for (int j = 0; j < estimated.Length; j++)
        {
            WriteColumn(estimated[j], model.A, model.C, j);
        }

        for (int j = 0; j <= given.Length; j++)
        {
            WriteColumn(j < given.Length ? given[j] : null, model.B, model.D, j);
        }

        AddDisturbances(model);
        AddDrifts(model);
        return model;
    }

    private bool IsGiven(int slot) => layout.KindOf(slot) is SignalKind.Input or SignalKind.Known;

    private int[] SlotsRead()
    {
        HashSet<int> read = [.. layout.Structure.Equalities.Indices, .. sensors.SelectMany(sensor => (int[])[sensor.Slot, sensor.Noise])];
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
    private void WriteColumn(int? slot, Table<double> onState, Table<double> onReadings, int column)
    {
        Array.Clear(stage);
        if (slot is int unit)
        {
            stage[unit] = 1;
        }

        layout.Formulation.Predict(factors, slot is null ? constants : noConstants, stage);
        for (int i = 0; i < estimated.Length && estimated[i] < layout.States; i++)
        {
            onState[i, column] = stage[layout.NextState[estimated[i]]];
        }

        for (int i = 0; i < sensors.Length; i++)
        {
            onReadings[i, column] = stage[sensors[i].Slot] + (sensors[i].Noise < 0 ? 0 : stage[sensors[i].Noise]);
        }
    }

    private void AddDisturbances(StateSpace model)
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
    private void AddDrifts(StateSpace model)
    {
        if (instance is null)
        {
            return;
        }

        values.Fill(paramValues, [], []);
        instance.Load(values, model: null);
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
}
