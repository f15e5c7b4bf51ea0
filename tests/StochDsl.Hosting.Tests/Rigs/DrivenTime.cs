namespace StochDsl.Hosting.Tests.Rigs;

/// <summary>A clock that moves only while the service waits for it, so that no test depends on the machine's speed.</summary>
internal sealed class DrivenTime : TimeProvider
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly List<Alarm> alarms = [];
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
        lock (alarms)
        {
            alarms.Add(alarm);
            Monitor.PulseAll(alarms);
        }

        return alarm;
    }

    /// <summary>Time passes and nothing is woken, as in a call that blocks or a machine that sleeps.</summary>
    public void Jump(TimeSpan span) => Interlocked.Add(ref ticks, span.Ticks);

    /// <summary>Wakes the service as often as it asks to be, and returns when it waits for a later time.</summary>
    public void Pass(TimeSpan span)
    {
        TimeSpan end = Now + span;
        while (TakeAlarmUpTo(end) is Alarm alarm)
        {
            MoveTo(alarm.Due);
            alarm.Ring();
        }

        MoveTo(end);
    }

    private void MoveTo(TimeSpan time) => Jump(time > Now ? time - Now : TimeSpan.Zero);

    private Alarm? TakeAlarmUpTo(TimeSpan end)
    {
        lock (alarms)
        {
            while (alarms.Count == 0)
            {
                Assert.True(Monitor.Wait(alarms, Patience), "The service never came to wait.");
            }

            Alarm next = alarms.MinBy(alarm => alarm.Due)!;
            return next.Due <= end && alarms.Remove(next) ? next : null;
        }
    }

    private sealed class Alarm(DrivenTime time, TimeSpan due, Action ring) : ITimer
    {
        public TimeSpan Due => due;

        public void Ring() => ring();

        public bool Change(TimeSpan dueTime, TimeSpan period) => throw new NotSupportedException();

        public void Dispose()
        {
            lock (time.alarms)
            {
                time.alarms.Remove(this);
            }
        }

        public ValueTask DisposeAsync()
        {
            Dispose();
            return ValueTask.CompletedTask;
        }
    }
}
