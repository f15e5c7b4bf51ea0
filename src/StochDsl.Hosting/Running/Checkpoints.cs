using StochDsl.Hosting.Signals;
using StochDsl.Hosting.Storage;
using StochDsl.Runtime;
using StochDsl.Runtime.Storage;

namespace StochDsl.Hosting.Running;

/// <summary>
/// Where the service stands between two steps: it saves that, takes it up after a restart, and forgets it after a long stop.
/// </summary>
internal sealed class Checkpoints(
    Controller controller, PlantSignals signals, Readings readings, Outbox outbox, ServiceClock clock, StateStore store)
{
    private ReadOnlyMemory<double>[] previews = [];

    /// <summary>When the step was due that the controller has last made, also before a restart. Null until a first one.</summary>
    public TimeSpan? LastDue { get; private set; }

    public void NoteStep(TimeSpan due, Arrivals arrivals)
    {
        LastDue = due;
        previews = arrivals.Previews;
    }

    /// <inheritdoc cref="StateStore.Write"/>
    public void Save() => store.Write(Capture());

    /// <inheritdoc cref="StateStore.BeginWrite"/>
    public void BeginSave() => store.BeginWrite(Capture());

    /// <returns>False if the folder has no state.</returns>
    /// <exception cref="RecordingException">The state is damaged or foreign.</exception>
    public bool Restore(ParamDesk paramDesk, ChangeLog changes)
    {
        controller.MarkInitialParams();
        if (store.Read() is not StateFile state)
        {
            return false;
        }

        double[][] savedParams = [.. controller.ParamNames.Select(name => state.Values.Lists.GetValueOrDefault($"params.{name}") ?? [])];
        bool isSameModel = controller.Continuity.Restore(state, store.Path);
        paramDesk.RecordRedeclared(savedParams);
        if (!isSameModel)
        {
            changes.Add(ChangeLog.Service, "model", state.Model, controller.Continuity.Save().Model, "it was started with another model");
        }

        ServiceState saved = ServiceState.Read(state.Values, signals);
        outbox.HoldsInputs = saved.HoldsInputs;
        if (saved.StepTime is DateTimeOffset time)
        {
            TimeSpan due = clock.FromWallClock(time);
            LastDue = due;
            previews = saved.Previews;
            Array.ForEach(signals.Measured, signal => readings.RestorePreview(signal.Place, previews[signal.Place].ToArray(), due));
            Assume(signals.Inputs, atFallback: false);
        }

        return true;
    }

    /// <summary>Only the inputs that nothing will report are then taken to stand somewhere.</summary>
    public void Forget()
    {
        readings.Forget();
        Assume(signals.Inputs.Where(input => !input.Options.IsReported), atFallback: true);
        LastDue = null;
        previews = [];
    }

    private void Assume(IEnumerable<PlantSignal> inputs, bool atFallback)
    {
        double[] inForce = controller.Loop.InputInForce();
        long[] reports = readings.CountReports();
        foreach (PlantSignal input in inputs)
        {
            double? fallback = atFallback ? input.Options.Fallback : null;
            readings.Assume(input.Place, fallback ?? inForce[input.Place], reports[input.Place]);
        }
    }

    /// <summary>A saved state has the inputs as they stand, and not as a step in shadow would have liked them.</summary>
    private StateFile Capture()
    {
        if (LastDue is not null)
        {
            controller.SetAppliedInput(readings.Positions());
        }

        StateFile state = controller.Continuity.Save();
        DateTimeOffset? time = LastDue is TimeSpan due ? clock.ToWallClock(due) : null;
        new ServiceState(time, outbox.HoldsInputs, previews).AddTo(state.Values, signals);
        return state;
    }
}
