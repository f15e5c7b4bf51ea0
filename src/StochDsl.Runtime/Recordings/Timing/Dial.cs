namespace StochDsl.Runtime.Recordings.Timing;

/// <summary>A clock that starts again at zero, as the time of day does at midnight.</summary>
internal static class Dial
{
    /// <summary>Counts the turns, so that each time lies nearest to the one before.</summary>
    public static double[] Unwind(double[] times, double period)
    {
        double last = double.NaN;
        return Array.ConvertAll(times, time => double.IsNaN(time) ? time : last = double.IsNaN(last) ? time : Nearest(time, last, period));
    }

    public static double Nearest(double time, double near, double period) => time + (period * Math.Round((near - time) / period));
}
