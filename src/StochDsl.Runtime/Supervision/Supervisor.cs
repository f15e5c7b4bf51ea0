using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Estimation;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Supervision;

/// <summary>Holds the running loop to what its plans assume. It screens the readings, calms a swing, and says what is wrong.</summary>
internal sealed class Supervisor
{
    /// <summary>A swing is the plans' own if they foresee this share of its travel.</summary>
    private const double PlannedShare = 0.3;

    private readonly Instance instance;
    private readonly Layout layout;
    private readonly IEstimator estimator;
    private readonly Planner planner;
    private readonly SwingWatch swings;
    private readonly Forcing forcing;
    private readonly RangeWatch ranges;
    private readonly Calming calming;
    private readonly List<Alert> alerts;

    /// <summary>For each bound on outputs, the signal that stands for it.</summary>
    private readonly string?[] bounded;

    /// <summary>Where inputs switch, how far the recent plans have meant to go on cycling them, as a share of their ranges.</summary>
    private double cycling;

    public Supervisor(Instance instance, IEstimator estimator, Planner planner)
    {
        this.instance = instance;
        this.estimator = estimator;
        this.planner = planner;
        layout = instance.Layout;
        Sensors = new SensorWatch(layout);
        Mismatch = new MismatchWatch(layout);
        Obedience = new Obedience(instance);
        swings = new SwingWatch(instance);
        calming = new Calming(layout.Actuators);
        forcing = new Forcing(layout, swings.LongestHalfWave);
        ranges = new RangeWatch(instance);
        bounded = [.. layout.OutputBounds.Select(SignalOfBound)];
        alerts = new List<Alert>((2 * layout.Measured.Length) + ranges.Slots.Length + bounded.Length + 2);
    }

    public SensorWatch Sensors { get; }

    public MismatchWatch Mismatch { get; }

    public Obedience Obedience { get; }

    /// <summary>Whether the plant has shown that it is not as the model says.</summary>
    public bool DoubtsModel => Mismatch.Holds || IsCalmed;

    public bool IsCalmed => calming.Calm.Level > 0;

    /// <summary>Takes in the first measurement, once the estimator has.</summary>
    public void Begin()
    {
        Obedience.Begin(estimator.Applied);
        calming.Begin(estimator.Applied);
    }

    /// <summary>Takes in a later one.</summary>
    [MethodImpl(Hot)]
    public void Observe(ReadOnlySpan<double> paramValues)
    {
        ReadOnlySpan<double> applied = estimator.Applied;
        Innovations innovations = estimator.Innovations;
        Obedience.Observe(applied);
        Sensors.NoteErrors(innovations, Obedience.InputsMoved);
        Mismatch.Observe(innovations);
        ranges.Observe(applied, Sensors.Readings);
        forcing.Observe(Sensors.Readings, paramValues);
        calming.Advance(applied, Obedience.IsInCharge);
        if (layout.Switches.Exist)
        {
            cycling = Max(planner.LateTravel(), cycling - (cycling / swings.LongestHalfWave));
        }

        if (swings.Observe(innovations, applied) is Swing swing && Obedience.IsInCharge && !IsForced(swing))
        {
            calming.Answer(swing);
        }

        if (IsCalmed || planner.Restraints.IsCalmed)
        {
            PassOnCalm();
        }
    }

    /// <summary>Those that hold now, until the next call.</summary>
    public ReadOnlySpan<Alert> ListAlerts()
    {
        alerts.Clear();
        foreach (int place in layout.PredictedPlaces)
        {
            string signal = layout.SignalOf(layout.Measured[place]);
            AddIf(Sensors.IsStuck(place), AlertKind.StuckSensor, signal);
            AddIf(Mismatch.HoldsFor(place), AlertKind.ModelMismatch, signal);
            AddIf(IsCalmed && calming.Place == place, AlertKind.Oscillation, signal);
        }

        for (int i = 0; i < ranges.Slots.Length; i++)
        {
            AddIf(ranges.HoldsFor(i), AlertKind.OutsideLog, layout.SignalOf(ranges.Slots[i]));
        }

        AddIf(instance.Recorded is { Doubts.IsEmpty: false }, AlertKind.DoubtfulModel, signal: null);
        for (int i = 0; i < bounded.Length; i++)
        {
            AddIf(planner.Verdicts.IsOutOfReach(layout.OutputBounds[i]), AlertKind.LimitOutOfReach, bounded[i]);
        }

        return CollectionsMarshal.AsSpan(alerts);
    }

    /// <summary>What was held against the old model says nothing of the new.</summary>
    public void ModelChanged()
    {
        ranges.ModelChanged();
        ForgetErrors();
    }

    public void Reset()
    {
        Sensors.Reset();
        forcing.Reset();
        cycling = 0;
        ForgetErrors();
    }

    public void Save(SavedValues saved)
    {
        Sensors.Save(saved);
        Mismatch.Save(saved);
        Obedience.Save(saved);
        swings.Save(saved);
        forcing.Save(saved);
        ranges.Save(saved);
        calming.Save(saved);
        if (layout.Switches.Exist)
        {
            saved.Add("watch.cycling", cycling);
        }
    }

    /// <summary>The estimator must have been restored.</summary>
    public void Restore(SavedValues saved)
    {
        Reset();
        Sensors.Restore(saved);
        Mismatch.Restore(saved);
        Obedience.Restore(saved, estimator.Applied);
        swings.Restore(saved);
        forcing.Restore(saved);
        ranges.Restore(saved);
        cycling = saved.NumberOr("watch.cycling", absent: 0);
        calming.Begin(estimator.Applied);
        calming.Restore(saved);
        PassOnCalm();
    }

    /// <summary>A relay that cycles as planned shows any error of the model as a swing too.</summary>
    private bool IsForced(Swing swing) =>
        forcing.Has(swing.Period) || forcing.Has(swing.MeanPeriod) || cycling >= PlannedShare * swing.InputTravel;

    private void ForgetErrors()
    {
        Mismatch.Reset();
        swings.Reset();
        ranges.Reset();
        calming.Reset();
        PassOnCalm();
    }

    private void PassOnCalm()
    {
        planner.Restraints.SetCalm(calming.Calm, calming.Means);
        estimator.SetCalmed(IsCalmed);
    }

    private void AddIf(bool holds, AlertKind kind, string? signal)
    {
        if (!holds)
        {
            return;
        }

        foreach (Alert other in alerts)
        {
            if (other.Kind == kind && other.Signal == signal)
            {
                return;
            }
        }

        alerts.Add(new Alert(kind, signal));
    }

    private string? SignalOfBound(int bound) => layout.Structure.Cones.Row(bound).ToArray()
        .Where(slot => !layout.IsHidden(slot))
        .OrderBy(slot => layout.KindOf(slot) is SignalKind.Output or SignalKind.State ? 0 : 1)
        .Select(layout.SignalOf)
        .FirstOrDefault();
}
