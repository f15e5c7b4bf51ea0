using System.Diagnostics;
using StochDsl.Runtime;

namespace StochDsl.Cli.Timing;

internal static class SolveTimer
{
    /// <summary>Solves, and gives the seconds that it took.</summary>
    /// <param name="repeats">0 for a single solve without warm-up.</param>
    public static double Median(Controller controller, int repeats, TimeSpan warmUpLimit)
    {
        if (repeats > 0)
        {
            WarmUp.Repeat(() => Time(controller), warmUpLimit);
        }

        double[] seconds = new double[Math.Max(repeats, 1)];
        for (int i = 0; i < seconds.Length; i++)
        {
            seconds[i] = Time(controller);
        }

        Array.Sort(seconds);
        return (seconds[(seconds.Length - 1) / 2] + seconds[seconds.Length / 2]) / 2;
    }

    private static double Time(Controller controller)
    {
        long start = Stopwatch.GetTimestamp();
        controller.Solve();
        return (Stopwatch.GetTimestamp() - start) / (double)Stopwatch.Frequency;
    }
}
