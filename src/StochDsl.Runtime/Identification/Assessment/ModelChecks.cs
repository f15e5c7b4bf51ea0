using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Tests of the model itself, of the kind that an engineer makes at a glance from its step responses.</summary>
internal static class ModelChecks
{
    /// <summary>The fit of an integrator grows about this fast by chance.</summary>
    private const double StableRadius = 1.002;

    /// <summary>A model that forecasts the whole horizon this well has its instability from the plant.</summary>
    private const double ConvincingFit = 0.9;

    /// <summary>
    /// Whether the plant itself is unstable, by a fit that nothing else speaks against. Its recording was held together by feedback,
    /// so forecasts under the recorded inputs alone must run away, and that is no fault.
    /// </summary>
    public static bool IsPlantUnstable(Study study, double radius, bool fitIsSound) => fitIsSound && Math.Pow(radius, study.Horizon) > 2;

    public static RecordingWarning? Stability(Study study, double radius, IReadOnlyList<OutputValidation> outputs) =>
        radius <= StableRadius || (outputs.Count > 0 && outputs.All(output => output.Steps[^1].Fit > ConvincingFit)) ? null : new(Fault.UnstableFit, study.Place,
            $"The model is unstable: left alone, its forecast doubles every {Count((long)Math.Ceiling(Math.Log(2) / Math.Log(radius)), "step")}. If the plant settles by itself, " +
            (study.Settings.Automatic ? "record for longer, with the inputs held for longer." : "leave out `lag` to have the model chosen, or record for longer."));

    public static IEnumerable<RecordingWarning> Effects(Study study)
    {
        if (study.Model.StepErrors is not StepResponses errors)
        {
            return [];
        }

        int rows = Math.Min(study.Horizon + 1, errors.Rows);
        StepResponses responses = Predictor.Of(study.Model).StepResponses(rows);
        return
            from input in Enumerable.Range(0, study.Settings.Inputs.Count)
            where !Enumerable.Range(0, rows).Any(row => Enumerable.Range(0, study.Samples.Outputs).Any(output => Math.Abs(responses[row, output, input]) > StepResponses.Significance * errors[row, output, input]))
            select new RecordingWarning(Fault.NoEffect, study.Place,
                $"The recording cannot tell the effect of {Quote(study.Settings.Inputs[input].Signal)} from zero, on any output within the horizon of {Count(study.Horizon, "step")}. " +
                "Record larger or longer moves of it. If it acts later than that, lengthen the horizon.");
    }
}
