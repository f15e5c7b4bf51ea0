using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using StochDsl.Hosting.Running;
using StochDsl.Hosting.Signals;
using StochDsl.Runtime;

namespace StochDsl.Hosting;

/// <summary>
/// Steps a controller by the clock, and sends its inputs while it is in auto. All members may be used from any thread.
/// The controller is the service's from here on: reach it through <see cref="WithController"/>.
/// </summary>
public sealed class ControllerService : BackgroundService, IHealthCheck
{
    /// <summary>While it waits for its first readings, it looks for them so often.</summary>
    private static readonly TimeSpan Polling = TimeSpan.FromSeconds(1);

    /// <summary>A step that is overdue by this much and two sample times is stalled: no link may take so long.</summary>
    private static readonly TimeSpan Stall = TimeSpan.FromSeconds(30);

    private readonly object gate = new();
    private readonly Controller controller;
    private readonly ServiceClock clock;
    private readonly Operation operation;
    private readonly GuardedLink link;
    private readonly AlertLog alertLog;
    private volatile ServiceStatus status;
    private TaskCompletionSource wakeUp = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long lastCycleTicks;
    private bool isDisposed;

    /// <summary>Claims the folder, and takes up the state and the mode that it holds. Set the controller's params before.</summary>
    /// <param name="time">The clock, for tests.</param>
    /// <exception cref="ArgumentException">The options do not suit the controller.</exception>
    /// <exception cref="ServiceException">The folder is in use, or cannot be written.</exception>
    /// <exception cref="RecordingException">Its state is damaged, or of another problem. The file stays as it is.</exception>
    public ControllerService(
        Controller controller, IPlantLink link, ServiceOptions options, ILogger? logger = null, TimeProvider? time = null)
    {
        ArgumentNullException.ThrowIfNull(controller);
        ArgumentNullException.ThrowIfNull(link);
        ArgumentNullException.ThrowIfNull(options);
        ServiceRules rules = ServiceRules.Of(controller, options);
        this.controller = controller;
        clock = new ServiceClock(BootTime.InPlaceOf(time ?? TimeProvider.System), rules.Sample);
        this.link = new GuardedLink(link, clock.Provider, rules.Sample);
        alertLog = new AlertLog(logger ?? NullLogger.Instance);
        operation = new Operation(controller, options, clock, rules.ResumeWithin, logger ?? NullLogger.Instance);
        status = operation.Describe();
    }

    /// <summary>Raised after each step and each change, on the thread that made it. A handler must be quick, and must not throw.</summary>
    public event EventHandler<ServiceStatus>? StatusChanged;

    /// <summary>As of the newest step or change. Reading it never waits.</summary>
    public ServiceStatus Status => status;

    /// <summary>The time between steps.</summary>
    public TimeSpan SampleTime => clock.Sample;

    /// <summary>What the link's <see cref="IPlantLink.ReadAsync"/> is given.</summary>
    public Readings Readings => operation.Readings;

    /// <inheritdoc cref="Operation.IsFirstStart"/>
    internal bool IsFirstStart => operation.IsFirstStart;

    /// <summary>Whether it is running, and no step is long overdue.</summary>
    internal bool IsStepping => ExecuteTask is { IsCompleted: false }
        && clock.Now - TimeSpan.FromTicks(Interlocked.Read(ref lastCycleTicks)) <= (2 * clock.Sample) + Stall;

    /// <summary>Auto sends its first commands at the next step. Shadow sends the fallbacks at once.</summary>
    /// <param name="who">For the journal.</param>
    /// <exception cref="ServiceException">It cannot enter auto: it lacks a signal, or its model is doubtful.</exception>
    public void SetMode(ServiceMode mode, string who)
    {
        ArgumentNullException.ThrowIfNull(who);
        if (!Enum.IsDefined(mode))
        {
            throw new ArgumentOutOfRangeException(nameof(mode), mode, "The modes are Shadow and Auto.");
        }

        Change(() => operation.SetMode(mode, who));
        Volatile.Read(ref wakeUp).TrySetResult();
    }

    /// <summary>Changes params from the next step on: all of them, or none.</summary>
    /// <param name="who">For the journal.</param>
    /// <exception cref="ArgumentException">There is no such param, or the problem would be invalid.</exception>
    public void SetParams(IReadOnlyDictionary<string, double[]> values, string who)
    {
        ArgumentNullException.ThrowIfNull(values);
        ArgumentNullException.ThrowIfNull(who);
        Change(() => operation.SetParams([.. values.Select(param => new ParamRequest(param.Key, param.Value, who))]));
    }

    /// <summary>
    /// Puts these inputs in manual, and takes all others out of it. They get no commands, and the others plan around them.
    /// </summary>
    /// <param name="who">For the journal.</param>
    /// <exception cref="ArgumentException">There is no such input.</exception>
    public void SetManual(IEnumerable<string> inputs, string who)
    {
        ArgumentNullException.ThrowIfNull(inputs);
        ArgumentNullException.ThrowIfNull(who);
        Change(() => operation.SetManual([.. inputs], who));
    }

    /// <summary>Uses the controller between two steps, as to read its plan or to swap its model. The next step waits for that.</summary>
    public T WithController<T>(Func<Controller, T> use)
    {
        ArgumentNullException.ThrowIfNull(use);
        lock (gate)
        {
            return use(controller);
        }
    }

    /// <summary>Unhealthy if it does not step, or has handed back. Degraded while any other alert holds.</summary>
    public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default)
    {
        IReadOnlyList<ServiceAlert> alerts = status.Alerts;
        string said = string.Join(' ', alerts.Select(alert => alert.Message));
        HealthCheckResult result = alerts switch
        {
            _ when !IsStepping => HealthCheckResult.Unhealthy("The service is not running, or is stalled in a step."),
            [{ Kind: ServiceAlert.HandedBack }, ..] => HealthCheckResult.Unhealthy(said),
            [] => HealthCheckResult.Healthy(),
            _ => HealthCheckResult.Degraded(said),
        };
        return Task.FromResult(result);
    }

    /// <summary>Gives up the folder. Stop the service first, or it ends as if it were killed.</summary>
    public override void Dispose()
    {
        lock (gate)
        {
            isDisposed = true;
            operation.Dispose();
        }

        base.Dispose();
    }

    /// <inheritdoc/>
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        // The host's start must not wait for the first step.
        await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        try
        {
            await RunAsync(stoppingToken).ConfigureAwait(false);
            await LetGoAsync(crash: null).ConfigureAwait(false);
        }
        catch (ObjectDisposedException) when (isDisposed)
        {
            // The folder may be another service's by now, so nothing more is written.
        }
        catch (Exception failure)
        {
            await LetGoAsync($"it failed: {failure.Message.TrimEnd('.')}").ConfigureAwait(false);
            throw;
        }
    }

    private async Task RunAsync(CancellationToken stopping)
    {
        TimeSpan due = operation.LastDue + clock.Sample ?? clock.Now;
        while (await WaitUntilAsync(due, stopping).ConfigureAwait(false))
        {
            // Steps whose time has passed are left out, and the newest one is made.
            due += TimeSpan.FromTicks((clock.Now - due).Ticks / clock.Sample.Ticks * clock.Sample.Ticks);
            string? fault = await link.ReadAsync(Readings).ConfigureAwait(false);
            await SendAsync(() => operation.BeginStep(due, fault)).ConfigureAwait(false);
            Change(operation.EndStep);
            Interlocked.Exchange(ref lastCycleTicks, clock.Now.Ticks);
            due += operation.LastDue is null && Polling < clock.Sample ? Polling : clock.Sample;
        }
    }

    /// <summary>A change of mode does not wait for the next step to send its fallbacks.</summary>
    /// <returns>False if the service is to stop.</returns>
    private async Task<bool> WaitUntilAsync(TimeSpan due, CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested && due - clock.Now is { Ticks: > 0 } left)
        {
            TimeSpan wait = TimeSpan.FromMilliseconds(Math.Ceiling(left.TotalMilliseconds));
            await wakeUp.Task.WaitAsync(wait, clock.Provider, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (wakeUp.Task.IsCompleted)
            {
                Volatile.Write(ref wakeUp, new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
                await SendAsync(() => operation.Fallbacks()).ConfigureAwait(false);
            }
        }

        return !stopping.IsCancellationRequested;
    }

    /// <summary>The mode stays as it is after an orderly stop, so that a restart goes on in it.</summary>
    private async Task LetGoAsync(string? crash)
    {
        await SendAsync(() => operation.Fallbacks(isStopping: true)).ConfigureAwait(false);
        Change(() => operation.Stop(crash));
    }

    /// <summary>The lock is not held while the link works.</summary>
    private async Task SendAsync(Func<Command[]> decide)
    {
        Command[] commands;
        lock (gate)
        {
            ObjectDisposedException.ThrowIf(isDisposed, this);
            commands = decide();
        }

        string? fault = commands.Length == 0 ? null : await link.WriteAsync(commands).ConfigureAwait(false);
        lock (gate)
        {
            ObjectDisposedException.ThrowIf(isDisposed, this);
            operation.NoteSending(commands, fault);
        }
    }

    private void Change(Action change)
    {
        ServiceStatus changed;
        lock (gate)
        {
            ObjectDisposedException.ThrowIf(isDisposed, this);
            change();
            changed = operation.Describe();
            status = changed;
            alertLog.Follow(changed.Alerts);
        }

        StatusChanged?.Invoke(this, changed);
    }
}
