using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Whose instability a model has.</summary>
internal enum Instability
{
    None,

    /// <summary>The plant's own, and slow enough for forecasts over the horizon to hold.</summary>
    OfPlant,

    /// <summary>
    /// The plant's own, and so fast that forecasts under the recorded inputs alone must run away. Feedback held the recording together.
    /// </summary>
    RunsAway,

    /// <summary>Nothing shows that the plant has it.</summary>
    OfFit,
}

/// <summary>Tests of the model itself, of the kind that an engineer makes at a glance from its step responses.</summary>
internal static class ModelChecks
{
    /// <summary>A model that forecasts the whole horizon this well has its instability from the plant.</summary>
    private const double ConvincingFit = 0.9;

    /// <summary>
    /// The logarithm by which the fit of an integrator may grow by chance over its recording, and by which it then may over a horizon.
    /// </summary>
    private const double ChanceGrowth = 3, MostChanceGrowth = 0.3;

    /// <summary>An instability is the plant's where the evidence that can be had bears it out.</summary>
    /// <param name="fitIsSound">
    /// Whether nothing else speaks against the fit. That is all the evidence there is where an error doubles within the horizon.
    /// </param>
    public static Instability Judge(Study study, double radius, bool fitIsSound, IReadOnlyList<OutputValidation> outputs)
    {
        if (fitIsSound && Math.Pow(radius, study.Horizon) > 2)
        {
            return Instability.RunsAway;
        }

        if (radius <= Math.Max(Stability.LargestPole, 1 + Math.Min(ChanceGrowth / study.Samples.Rows, MostChanceGrowth / study.Horizon)))
        {
            return Instability.None;
        }

        return outputs.Count > 0 && outputs.All(output => output.Steps[^1].Fit > ConvincingFit) ? Instability.OfPlant : Instability.OfFit;
    }

    public static RecordingWarning UnstableFit(Study study, double radius)
    {
        long doubling = (long)Math.Ceiling(Math.Log(2) / Math.Log(radius));
        string remedy = study.DeclaresLag
            ? "leave out `lag` to have the model chosen, or record for longer."
            : "record for longer, with the inputs held for longer.";
        return new RecordingWarning(Fault.UnstableFit, study.Place,
            $"The model is unstable: left alone, its forecast doubles every {Count(doubling, "step")}. " +
            $"If the plant settles by itself, {remedy}");
    }
}
