namespace StochDsl.Runtime.Solvers.Bounds;

/// <summary>How a margin in deviations becomes a distance from the limit.</summary>
/// <param name="Unit">The size of one deviation.</param>
/// <param name="Credit">What the loop keeps clear of its limits unasked.</param>
internal readonly record struct MarginScale(double Unit, double Credit = 0)
{
    /// <summary>
    /// A loop that moves in jumps stays clear of a limit by any part of a jump, which is like an evenly spread noise with a mean of half
    /// of one. The margin may come to count on that mean, but it starts at no less than zero, nor at more than it would without jumps.
    /// </summary>
    /// <param name="sigma">The margin that it starts from.</param>
    public static MarginScale OfJumps(double deviation, double jump, double sigma)
    {
        double unit = Math.Sqrt((deviation * deviation) + (jump * jump / 12));
        return new MarginScale(unit, Math.Min(Math.Max(jump / 2, sigma * (unit - deviation)), sigma * unit));
    }

    public double DistanceOf(double sigma) => (sigma * Unit) - Credit;

    public double SigmaOf(double distance) => (distance + Credit) / Unit;
}
