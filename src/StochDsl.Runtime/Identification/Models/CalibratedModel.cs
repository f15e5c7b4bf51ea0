using System.Collections.Immutable;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>The unknowns of a written model, as they were fitted.</summary>
internal sealed record CalibratedModel : RecordedModel
{
    public required ImmutableArray<FittedUnknown> Unknowns { get; init; }

    /// <summary>
    /// For each measured signal and driver, a step response a few steps on. Other equations give another with the same unknowns.
    /// </summary>
    public required ImmutableArray<double> Probe { get; init; }

    public override IEnumerable<double> Weights() => Unknowns.Select(unknown => unknown.Value);
}
