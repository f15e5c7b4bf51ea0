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
            if (HankelMatrices.Of(layout, model) is not HankelMatrices matrices)
            {
                return null;
            }

            // Holds, kinks and a terminal value need the stages, which the eliminated form does not have.
            bool needsStages = layout.Structure is not { Holds.Count: 0, HiddenSignals: 0, Lqr: 0 };
            return new HankelForm(matrices, needsStages ? null : WindowMap.Of(layout, matrices));
        }
        catch (ArithmeticException failure)
        {
            throw new RecordingException(Fault.NoFactors, model.Place,
                "The Hankel matrices cannot be factored, as their numbers are too far apart in size. " +
                "Look for wild values in the recording, choose other units, or remove `hankel`.", failure);
        }
    }
}
