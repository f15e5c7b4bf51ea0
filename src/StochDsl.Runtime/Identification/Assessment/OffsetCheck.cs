using StochDsl.Runtime.Identification.Arx;
using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Tests whether the data asks for a constant term that the problem does not have.</summary>
internal static class OffsetCheck
{
    /// <summary>Five standard errors, squared. Integrating plants reach four by chance.</summary>
    private const double Significant = 25;

    /// <summary>The share of the residuals' variance below which a constant is not worth having.</summary>
    private const double Relevant = 0.005;

    public static RecordingWarning? Check(Study study)
    {
        if (study.Settings.Offset)
        {
            return null;
        }

        int[] targets = study.Thin(study.Targets);
        ArxFit without = study.Refit(study.Settings, targets);
        ArxFit with = study.Refit(study.Settings with { Offset = true }, targets);
        int spare = targets.Length - with.Space.Rank;
        for (int i = 0; i < study.Samples.Outputs && spare >= 10; i++)
        {
            double excess = Math.Pow(without.Noise(i) / with.Noise(i), 2) - 1;
            if (!without.IsExact(i) && excess > Relevant && excess * spare > Significant)
            {
                return new(Fault.MissingOffset, study.Place,
                    $"{Quote(study.Settings.Outputs[i].Signal)} seems to have a constant term, of {Figure(with.Weights[i][^1])} a step, as around an operating point. " +
                    "Without it the gains come out wrong. Add `offset` to the data block.");
            }
        }

        return null;
    }
}
