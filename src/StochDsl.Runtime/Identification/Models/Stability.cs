namespace StochDsl.Runtime.Identification.Models;

internal static class Stability
{
    /// <summary>
    /// A model whose slowest pole is no larger counts as stable, since the fit of an integrator grows about this fast by chance.
    /// </summary>
    public const double LargestPole = 1.002;
}
