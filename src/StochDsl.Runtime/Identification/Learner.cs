using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Arx;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification;

/// <summary>The one way from a recording to a model. Only this knows which learner serves which settings.</summary>
internal static class Learner
{
    /// <param name="laws">One for each declared disturbance component.</param>
    /// <exception cref="RecordingException">The recording cannot identify the plant.</exception>
    public static LearnedModel Learn(Recording recording, DataSettings settings, IReadOnlyList<DisturbanceLaw> laws)
    {
        Samples samples = Selection.Select(recording, settings);
        return ArxLearner.Learn(samples, settings, laws, Selection.Warnings(samples));
    }
}
