using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Runtime.Identification.Arx;

/// <summary>An end of a density's support, near which the density goes as the distance to the given power.</summary>
/// <param name="At">Where it is.</param>
/// <param name="Inward">1 for the lower end, -1 for the upper.</param>
/// <param name="Power">The shape less 1.</param>
internal readonly record struct SupportEdge(double At, double Inward, double Power)
{
    public double Distance(double value) => Inward * (value - At);
}

/// <summary>Minus the logarithm of a standardised density: Curvature r²/2 + Slope r - Σ Power log(distance to an edge).</summary>
internal sealed record LogDensity(double Curvature, double Slope, SupportEdge[] Edges)
{
    /// <summary>The form of a bounded law, or null where its likelihood has no maximum.</summary>
    public static LogDensity? Of(DisturbanceLaw law)
    {
        var (low, high) = law.Support;
        return law switch
        {
            // Every fit within a flat density's support is as likely as any other, so least squares chooses.
            { Family: Family.Uniform } or { Family: Family.Beta, ShapeA: 1, ShapeB: 1 } => new(1, 0, [new(low, 1, 0), new(high, -1, 0)]),
            { Family: Family.Beta, ShapeA: >= 1, ShapeB: >= 1 } => new(0, 0, [new(low, 1, law.ShapeA - 1), new(high, -1, law.ShapeB - 1)]),
            { Family: Family.Gamma, ShapeA: >= 1 } => new(0, Math.Sqrt(law.ShapeA), [new(low, 1, law.ShapeA - 1)]),
            _ => null,
        };
    }
}
