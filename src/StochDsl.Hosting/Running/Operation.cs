using Microsoft.Extensions.Logging;
using StochDsl.Hosting.Signals;
using StochDsl.Hosting.Storage;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Storage;

namespace StochDsl.Hosting.Running;

/// <summary>
/// What a service decides at each step and each change. It neither waits nor talks to the link, and serves one thread at a time.
/// </summary>
internal sealed class Operation : IDisposable
{
    /// <summary>The changes have this share of the journal's room, so that rows never push them out.</summary>
    private const double ChangesShare = 0.1;

    private readonly Controller controller;
    private readonly ServiceOptions options;
    private readonly ServiceClock clock;
    private readonly TimeSpan resumeWithin;
    private readonly PlantSignals signals;
    private readonly StateStore store;
    private readonly Checkpoints checkpoints;
    private readonly ChangeLog changes;
    private readonly Journal journal;
    private readonly ModeKeeper mode;
    private readonly ParamDesk paramDesk;
    private readonly Follower follower;
    private readonly Watchdog watchdog;
    private readonly Outbox outbox;
    private readonly Lateness lateness = new();

    /// <summary>The newest step since the service started or started afresh.</summary>
    private StepRecord? newest;
    private PlantSignal[] lacking;
    private string? readFault, writeFault;
    private long steps;

    /// <exception cref="ServiceException">The folder is in use, or cannot be made.</exception>
    /// <exception cref="RecordingException">The state is damaged or foreign.</exception>
    public Operation(Controller controller, ServiceOptions options, ServiceClock clock, TimeSpan resumeWithin, ILogger logger)
    {
        this.controller = controller;
        this.options = options;
        this.clock = clock;
        this.resumeWithin = resumeWithin;
        signals = new PlantSignals(controller, options.Signals);
        Readings = new Readings(controller, signals, clock);
        follower = new Follower(controller, signals, clock);
        watchdog = new Watchdog(controller, signals, options.HandBackSteps);
        outbox = new Outbox(controller, signals, Readings);
        lacking = [.. signals.All.Where(signal => signal.IsAwaited)];

        string journalFolder = Path.Combine(options.Folder, "journal");
        long changesBytes = (long)(ChangesShare * options.JournalBytes);
        changes = new ChangeLog(journalFolder, changesBytes, clock.Provider, logger);
        paramDesk = new ParamDesk(controller, changes);
        journal = new Journal(journalFolder, options.JournalBytes - changesBytes, signals, paramDesk.Scalars);
        store = new StateStore(options.Folder);
        checkpoints = new Checkpoints(controller, signals, Readings, outbox, clock, store);
        try
        {
            string? stop = Restore();
            mode = new ModeKeeper(new ModeFile(Path.Combine(options.Folder, "mode")), changes);
            mode.HandBackIf(stop ?? Doubt());
        }
        catch
        {
            store.Dispose();
            throw;
        }
    }

    public Readings Readings { get; }

    /// <summary>Whether the folder had no state.</summary>
    public bool IsFirstStart { get; private set; }

    /// <inheritdoc cref="Checkpoints.LastDue"/>
    public TimeSpan? LastDue => checkpoints.LastDue;

    /// <summary>Makes the step that is due, if the plant has said enough for one.</summary>
    /// <param name="fault">Why the link could not be read, or null.</param>
    /// <returns>The commands to send. <see cref="EndStep"/> must follow.</returns>
    public Command[] BeginStep(TimeSpan due, string? fault)
    {
        readFault = fault;
        TimeSpan sinceLast = due - LastDue ?? clock.Sample;
        if (sinceLast - clock.Sample > TimeSpan.FromSeconds(StateFile.FreshSeconds(clock.Sample.TotalSeconds)) && sinceLast > resumeWithin)
        {
            mode.HandBackIf(StartAfresh(sinceLast));
        }

        Arrivals arrivals = Readings.Take(due, isFirst: LastDue is null);
        if (paramDesk.TakeFromLink(arrivals.Params) && LastDue is null)
        {
            checkpoints.Save();
        }

        lacking = LastDue is null ? [.. follower.Lacking(arrivals)] : [];
        if (lacking.Length > 0)
        {
            return Fallbacks();
        }

        Step(arrivals, due, missed: LastDue is null ? 0 : (long)Math.Round(sinceLast / clock.Sample) - 1);
        mode.HandBackIf(watchdog.CauseToHandBack());
        if (mode.Mode == ServiceMode.Shadow)
        {
            return Fallbacks();
        }

        bool maySend = !newest!.IsLate && watchdog.HasSeenPlant;
        if (newest.IsLate)
        {
            watchdog.NoteSending(isSent: false);
        }

        return maySend ? outbox.Commands(follower.Input) : [];
    }

    /// <summary>What is owed to the plant if the service is not in charge, or is about to stop.</summary>
    public Command[] Fallbacks(bool isStopping = false) => isStopping || mode.Mode == ServiceMode.Shadow ? outbox.Fallbacks() : [];

    /// <param name="fault">Why the commands could not be sent, or null.</param>
    public void NoteSending(Command[] commands, string? fault)
    {
        writeFault = fault;
        if (fault is null)
        {
            outbox.NoteSent(commands);
        }

        if (commands is [{ IsFallback: false }, ..])
        {
            watchdog.NoteSending(fault is null);
        }
        else if (commands.Length > 0 && fault is null)
        {
            checkpoints.Save();
        }
    }

    /// <summary>Writes down what the step has left. The disk comes after the plant.</summary>
    public void EndStep()
    {
        mode.WriteIfBehind();
        if (LastDue is null)
        {
            return;
        }

        journal.Add(Describe(), [.. paramDesk.Scalars.Select(name => controller.GetParam(name)[0])]);
        checkpoints.BeginSave();
    }

    /// <exception cref="ServiceException">It cannot enter auto now.</exception>
    public void SetMode(ServiceMode wanted, string who)
    {
        if (wanted == ServiceMode.Auto && mode.Mode != wanted)
        {
            string? link = readFault is null ? null : $"the plant cannot be read: {readFault}";
            string? waiting = LastDue is null ? $"it has no reading of {NamesOf(lacking)} yet" : null;
            if ((Doubt() ?? link ?? waiting ?? watchdog.CauseToStayOut()) is string cause)
            {
                throw new ServiceException($"The service stays in shadow, because {cause}.");
            }

            watchdog.NoteSending(isSent: true);
        }

        mode.Set(wanted, who);
    }

    /// <exception cref="ArgumentException">The problem would be invalid. The old values stay.</exception>
    public void SetParams(IReadOnlyList<ParamRequest> requests)
    {
        if (paramDesk.Set(requests))
        {
            checkpoints.Save();
        }
    }

    /// <exception cref="ArgumentException">There is no such input. Nothing has changed.</exception>
    public void SetManual(string[] inputs, string who)
    {
        string before = NamesOf(InManual());
        controller.SetManual(inputs);
        if (NamesOf(InManual()) is string after && after != before)
        {
            changes.Add(who, "manual", before, after);
            checkpoints.Save();
        }
    }

    /// <param name="crash">Why the service ends against its will, or null.</param>
    public void Stop(string? crash)
    {
        mode.HandBackIf(crash);
        journal.Close(ByName(signals.Inputs, Readings.Positions()));
        if (crash is null)
        {
            checkpoints.Save();
        }
    }

    public ServiceStatus Describe() => new()
    {
        Mode = mode.Mode,
        Steps = steps,
        SkippedSteps = lateness.Skipped,
        StepTime = newest?.Time,
        StepDuration = newest?.Duration ?? TimeSpan.Zero,
        Status = newest?.Status ?? SolveStatus.NotSolved,
        Measured = ByName(signals.Measured, newest?.Measured ?? []),
        Applied = ByName(signals.Inputs, newest?.Applied ?? []),
        Input = ByName(signals.Inputs, newest is null ? [] : follower.Input),
        Manual = [.. InManual().Select(input => input.Name)],
        Alerts = [.. ListAlerts().OfType<ServiceAlert>()],
    };

    public void Dispose() => store.Dispose();

    private static Dictionary<string, double> ByName(PlantSignal[] named, double[] values) =>
        named.Zip(values).ToDictionary(pair => pair.First.Name, pair => pair.Second);

    private static string NamesOf(IEnumerable<PlantSignal> named) =>
        string.Join(", ", named.Select(signal => signal.Name).DefaultIfEmpty("none"));

    private IEnumerable<PlantSignal> InManual() => signals.Inputs.Where(input => controller.IsManual(input.Place));

    /// <summary>Nothing says where such an input stands, unless the service has just set it.</summary>
    private bool IsGuessed(PlantSignal input) => !input.Options.IsReported && double.IsNaN(outbox.Sent[input.Place]);

    private string? Doubt() => !options.AllowDoubtfulModel && controller is DataController data && data.GetModel().Doubts.Count > 0
        ? "its model did not pass `check`, and the settings do not allow a doubtful model"
        : null;

    private void Step(Arrivals arrivals, TimeSpan due, long missed)
    {
        TimeSpan began = clock.Now;
        SolveStatus status = follower.Step(arrivals, missed);
        TimeSpan ended = clock.Now;
        watchdog.NoteStep(arrivals, status, outbox.Sent);

        // Steps that fell into a stop were not late.
        bool isLate = ended - due >= clock.Sample;
        lateness.NoteStep((newest is null ? 0 : missed) + (isLate ? 1 : 0));
        double[] measured = [.. arrivals.Measured.Select((value, place) => controller.WasRead(place) ? value : double.NaN)];
        double[] applied = [.. signals.Inputs.Select(input =>
            IsGuessed(input) || arrivals.Inputs[input.Place].IsLost ? double.NaN : arrivals.Inputs[input.Place].Applied)];
        newest = new StepRecord(clock.ToWallClock(due), ended - began, status, measured, applied, isLate);
        outbox.BeginStep();
        checkpoints.NoteStep(due, arrivals);
        steps++;
    }

    private IEnumerable<ServiceAlert?> ListAlerts()
    {
        yield return mode.Alert;
        if (LastDue is null)
        {
            yield return new("waiting", null, $"The service waits for a first reading of {NamesOf(lacking)}.");
        }

        if ((readFault ?? writeFault) is string fault)
        {
            yield return new("link_down", null, $"The plant cannot be reached: {fault}.");
        }

        foreach (PlantSignal input in signals.Inputs.Where(input => mode.Mode == ServiceMode.Shadow && !input.Options.IsReported))
        {
            yield return new("unknown_input", input.Name, $"Nothing reports {input.Name}, so it is taken to stand at " +
                $"{Format.Figure(Readings.Positions()[input.Place])}. If it does not, entering auto will bump the plant.");
        }

        IEnumerable<ServiceAlert> ofController = controller.GetAlerts().ToArray().Select(AlertWords.Describe);
        foreach (ServiceAlert alert in watchdog.ListAlerts().Concat(ofController).Concat(paramDesk.ListAlerts()))
        {
            yield return alert;
        }

        yield return lateness.Alert;
        if ((store.Fault.Message ?? mode.Fault.Message ?? journal.Fault.Message ?? changes.Fault.Message) is string disk)
        {
            yield return new("disk", null, disk);
        }
    }

    /// <returns>Why the service cannot go on where it stopped, or null.</returns>
    private string? Restore()
    {
        IsFirstStart = !checkpoints.Restore(paramDesk, changes);
        if (IsFirstStart)
        {
            checkpoints.Forget();
            return "its state was gone";
        }

        // A state from the future shows that the wall clock cannot be trusted.
        TimeSpan? stop = clock.Now - LastDue;
        return stop is null || stop < -clock.Sample ? StartAfresh(stop: null) : stop > resumeWithin ? StartAfresh(stop) : null;
    }

    /// <summary>Forgets what the controller remembers of the plant. The params and what is in manual stay.</summary>
    /// <returns>The cause, for a hand-back.</returns>
    private string StartAfresh(TimeSpan? stop)
    {
        journal.Close(ByName(signals.Inputs, Readings.Positions()));
        controller.Reset();
        watchdog.Reset();
        checkpoints.Forget();
        newest = null;
        return $"it was stopped for {(stop is TimeSpan length ? Format.Duration(length.TotalSeconds, 2) : "an unknown time")}";
    }

    private sealed record StepRecord(
        DateTimeOffset Time, TimeSpan Duration, SolveStatus Status, double[] Measured, double[] Applied, bool IsLate);
}
