using System.Diagnostics;
using System.Runtime;

namespace StochDsl.Cli.Timing;

/// <summary>Repeats work until the JIT compiler has settled, so that what is timed afterwards is the code that an app ends up running.</summary>
internal static class WarmUp
{
    /// <summary>Longer than the runtime's wait before it recompiles hot methods.</summary>
    private static readonly TimeSpan Quiet = TimeSpan.FromMilliseconds(250);

    public static void Repeat(Action work, TimeSpan limit)
    {
        long start = Stopwatch.GetTimestamp(), changed = start, methods = -1;
        while (Stopwatch.GetElapsedTime(start) < limit && Stopwatch.GetElapsedTime(changed) < Quiet)
        {
            work();
            if (JitInfo.GetCompiledMethodCount() is long now && now != methods)
            {
                (methods, changed) = (now, Stopwatch.GetTimestamp());
            }
        }
    }
}
