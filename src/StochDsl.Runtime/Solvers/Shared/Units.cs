namespace StochDsl.Runtime.Solvers.Shared;

/// <summary>What 1 stands for in the solver, so that its tolerances mean the same in every problem and at every origin.</summary>
/// <param name="Length">The unit of the variables and of the normalised rows.</param>
/// <param name="Cost">The unit of the cost.</param>
/// <param name="Narrowest">The least distance between an actuator's two limits, in units of <paramref name="Length"/>.</param>
internal readonly record struct Units(double Length, double Cost, double Narrowest)
{
    /// <summary>The relative residuals and gap at which a point is optimal.</summary>
    public const double UsualTolerance = 1e-8;

    /// <summary>
    /// The length is how far the plan will move: as far as the constraints demand, or as the cost's gradient drives it within the
    /// farthest limit. Where nothing moves it, a gradient of 1 stands in. The cost is that of such a move, by its larger part.
    /// </summary>
    /// <param name="demanded">The largest move that a constraint demands.</param>
    /// <param name="farthest">The distance to the farthest limit, or 0 where there is none.</param>
    /// <param name="gradient">The largest entry of q.</param>
    /// <param name="hessian">The largest entry of P.</param>
    public static Units Of(double demanded, double farthest, double gradient, double hessian)
    {
        double limit = farthest > 0 ? farthest : double.PositiveInfinity, length = Math.Max(demanded, Math.Min(gradient, limit));
        length = length == 0 ? Math.Min(1, limit) : length;
        return new Units(length, length * (Math.Max(length * hessian, gradient) is not 0 and double slope ? slope : length), double.PositiveInfinity);
    }

    /// <summary>Takes note of the distance between an actuator's two limits, which is not yet divided by the length.</summary>
    public Units WithRange(double range) => this with { Narrowest = Math.Min(Narrowest, range / Length) };

    /// <summary>
    /// Far from the origin of the data, as after a wild measurement, an actuator's whole range can shrink below the usual
    /// tolerance. The input would then be noise, so the tolerance shrinks with it.
    /// </summary>
    public double Tolerance => Math.Min(UsualTolerance, 1e-4 * Narrowest);

    /// <summary>Whether double precision can still meet <see cref="Tolerance"/>.</summary>
    public bool AreUsable => Tolerance >= 1e-14 && Cost is > 0 and < double.PositiveInfinity;
}
