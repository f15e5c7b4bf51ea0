namespace StochDsl.Runtime.InteriorPoint;

/// <summary>What 1 stands for in the solver, so that its tolerances mean the same in every problem and at every origin.</summary>
/// <param name="Length">The unit of the variables and of the normalised rows.</param>
/// <param name="Cost">The unit of the cost.</param>
/// <param name="Narrowest">The least distance between an actuator's two limits, in units of <paramref name="Length"/>.</param>
internal readonly record struct Units(double Length, double Cost, double Narrowest)
{
    /// <summary>The cost of a move by one length, under the larger of the cost's two parts.</summary>
    public static double CostOf(double length, double curvature, double slope) =>
        length * (Math.Max(length * curvature, slope) is not 0 and double force ? force : length);

    /// <summary>
    /// Far from the origin of the data, as after a wild measurement, an actuator's whole range can shrink below the usual
    /// tolerance. The input would then be noise, so the tolerance shrinks with it.
    /// </summary>
    public double Tolerance => Math.Min(Iterate.Tolerance, 1e-4 * Narrowest);

    /// <summary>Whether double precision can still meet <see cref="Tolerance"/>.</summary>
    public bool AreUsable => Tolerance >= 1e-14 && Cost is > 0 and < double.PositiveInfinity;
}
