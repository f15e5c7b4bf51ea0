using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using StochDsl.Runtime;

namespace StochDsl.Native;

/// <summary>Handles are numbers that are never given twice, so a stale or wild one is an error and not a crash.</summary>
[SuppressMessage("Design", "CA1031", Justification = "An exception that reached C would end the process.")]
internal static class Sessions
{
    private static readonly ConcurrentDictionary<nint, Session> Open = new();
    private static long newest;

    /// <returns>0 if it fails.</returns>
    public static nint Add(Func<Controller> create)
    {
        try
        {
            Session session = new(create());
            nint handle = (nint)Interlocked.Increment(ref newest);
            Open[handle] = session;
            return handle;
        }
        catch (Exception failure)
        {
            LastError.Set(failure.Message);
            return 0;
        }
    }

    public static void Remove(nint handle) => Open.TryRemove(handle, out _);

    /// <summary>The arguments are handed through, so that a call allocates no closure.</summary>
    /// <returns>What the call gives, or <see cref="LastError.Failed"/>.</returns>
    public static int Call<T>(nint handle, T arguments, Func<Session, T, int> call)
    {
        if (!Open.TryGetValue(handle, out Session? session))
        {
            return LastError.Set("This is no controller's handle. Use one that create has given, and that is not destroyed.");
        }

        if (!session.TryEnter())
        {
            return LastError.Set("Another thread is using this controller. Give each its own, or use a lock.");
        }

        try
        {
            return call(session, arguments);
        }
        catch (Exception failure)
        {
            return LastError.Set(failure.Message);
        }
        finally
        {
            session.Leave();
        }
    }
}
