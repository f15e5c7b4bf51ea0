using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Runtime.Solvers.Hankel;

/// <summary>All that a <c>hankel</c> problem takes from a recording. Finding it changes no controller, and may fail.</summary>
/// <param name="Map">Null where g cannot be eliminated.</param>
internal sealed record HankelForm(HankelMatrices Matrices, WindowMap? Map)
{
    /// <summary>Null where the problem keeps no Hankel matrices.</summary>
    /// <exception cref="RecordingException">The rows do not excite the plant enough, or cannot be factored.</exception>
    public static HankelForm? Of(Layout layout, LearnedModel model)
    {
        try
        {
            return HankelMatrices.Of(layout, model) is HankelMatrices matrices ? new(matrices, WindowMap.Of(layout, matrices)) : null;
        }
        catch (ArithmeticException failure)
        {
            throw new RecordingException(Fault.NoFactors, model.Samples.Place,
                "The Hankel matrices cannot be factored, as their numbers are too far apart in size. Look for wild values in the recording, choose other units, or remove `hankel`.", failure);
        }
    }
}
