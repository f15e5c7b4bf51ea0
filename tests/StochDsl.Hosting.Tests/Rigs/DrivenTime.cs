namespace StochDsl.Hosting.Tests.Rigs;

/// <summary>A clock that moves only while the service waits for it, so that no test depends on the machine's speed.</summary>
internal sealed class DrivenTime : TimeProvider
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly object gate = new();

    /// <summary>The service waits for one thing at a time, so a new alarm replaces the one before.</summary>
    private Alarm? pending;
    private long ticks;

    /// <summary>What the wall clock shows at the start. A test may set it, as an administrator does.</summary>
    public DateTimeOffset Origin { get; set; } = new(2026, 3, 1, 0, 0, 0, TimeSpan.Zero);

    public TimeSpan Now => TimeSpan.FromTicks(GetTimestamp());

    public override long TimestampFrequency => TimeSpan.TicksPerSecond;

    public override long GetTimestamp() => Interlocked.Read(ref ticks);

    public override DateTimeOffset GetUtcNow() => Origin + Now;

    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
    {
        Alarm alarm = new(this, Now + dueTime, () => callback(state));
        lock (gate)
        {
            pending = alarm;
            Monitor.PulseAll(gate);
        }

        return alarm;
    }

    /// <summary>Time passes and nothing is woken, as in a call that blocks or a machine that sleeps.</summary>
    public void Jump(TimeSpan span) => Interlocked.Add(ref ticks, span.Ticks);

    /// <summary>Wakes the service as often as it asks to be, and returns when it waits for a later time.</summary>
    public void Pass(TimeSpan span)
    {
        TimeSpan end = Now + span;
        for (Alarm alarm = AwaitAlarm(other: null); alarm.Due <= end; alarm = AwaitAlarm(other: alarm))
        {
            MoveTo(alarm.Due);
            alarm.Ring();
        }

        MoveTo(end);
    }

    /// <summary>Does what wakes the service, and returns when it waits again.</summary>
    public void Wake(Action cause)
    {
        Alarm before = AwaitAlarm(other: null);
        cause();
        AwaitAlarm(other: before);
    }

    private void MoveTo(TimeSpan time) => Jump(time > Now ? time - Now : TimeSpan.Zero);

    private Alarm AwaitAlarm(Alarm? other)
    {
        lock (gate)
        {
            while (pending is null || pending == other)
            {
                Assert.True(Monitor.Wait(gate, Patience), "The service never came to wait.");
            }

            return pending;
        }
    }

    private sealed class Alarm(DrivenTime time, TimeSpan due, Action ring) : ITimer
    {
        public TimeSpan Due => due;

        public void Ring() => ring();

        public bool Change(TimeSpan dueTime, TimeSpan period) => throw new NotSupportedException();

        public void Dispose()
        {
            lock (time.gate)
            {
                time.pending = time.pending == this ? null : time.pending;
            }
        }

        public ValueTask DisposeAsync()
        {
            Dispose();
            return ValueTask.CompletedTask;
        }
    }
}
