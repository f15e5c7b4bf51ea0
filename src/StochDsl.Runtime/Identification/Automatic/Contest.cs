using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>How candidates are compared.</summary>
/// <param name="Steps">How far ahead they forecast the rows that were left out.</param>
/// <param name="Sharpness">By how much the logarithm of a weight in the blend falls for each unit of the score.</param>
/// <param name="Handicap">By how much an unstable candidate must beat every stable one to have a say.</param>
internal sealed record Contest(BiasRule Rule, int Steps, double Sharpness, double Handicap)
{
    /// <summary>Forecasts that overlap share their errors, so there are about two independent ones for each horizon of rows.</summary>
    public static Contest Over(int steps, BiasRule rule, int rows) =>
        new(rule, steps, Math.Clamp((double)rows / steps, 5, 20), Handicap: 0);

    /// <summary>
    /// A forecast on inputs that were fed back rewards the controller's inverse, so only the next step is compared.
    /// All rows then count, at a fifth of their likelihood, and nothing would expose a model that runs away.
    /// </summary>
    public static Contest UnderFeedback(BiasRule rule, int rows) => new(rule, Steps: 1, Sharpness: rows / 10.0, Handicap: 0.05);
}
