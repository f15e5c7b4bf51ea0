using System.Diagnostics.CodeAnalysis;

namespace StochDsl.Runtime.Control;

/// <summary>
/// Runs one piece of work at a time beside the caller. Starting it allocates nothing, which a task or a new pool thread would.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A timer that is not set holds no resource, and is collected with its controller.")]
internal sealed class BackgroundJob
{
    private const int Idle = 0, Waiting = 1, Running = 2;

    private readonly Action work;
    private readonly Timer timer;
    private readonly object gate = new();
    private int phase;

    /// <param name="work">It must not throw.</param>
    public BackgroundJob(Action work)
    {
        this.work = work;
        timer = new Timer(_ => Finish());

        // The first timer of a process starts a thread.
        timer.Change(dueTime: 0, Timeout.Infinite);
    }

    public bool IsBusy => Volatile.Read(ref phase) != Idle;

    public void Start()
    {
        Volatile.Write(ref phase, Waiting);
        timer.Change(dueTime: 0, Timeout.Infinite);
    }

    /// <summary>Waits for the work, or does it if no thread has yet begun.</summary>
    public void Finish()
    {
        lock (gate)
        {
            if (Interlocked.CompareExchange(ref phase, Running, Waiting) == Waiting)
            {
                work();
                Volatile.Write(ref phase, Idle);
            }
        }
    }
}
