using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Arx;
using StochDsl.Runtime.Identification.Automatic;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification;

/// <summary>The one way from a recording to a model. Only this knows which learner serves which settings.</summary>
internal static class Learner
{
    /// <param name="laws">One for each declared disturbance component.</param>
    /// <param name="horizon">How far ahead the model will have to forecast.</param>
    /// <param name="hankel">Null for the default form.</param>
    /// <exception cref="RecordingException">The recording cannot identify the plant.</exception>
    public static FittedModel Learn(
        Recording recording, DataSettings settings, IReadOnlyList<DisturbanceLaw> laws, int horizon = 10, HankelSettings? hankel = null)
    {
        Samples samples = Selection.Select(recording, settings);
        int responseRows = Math.Min(StepResponses.RowsFor(horizon), StepResponses.MostRows);
        try
        {
            FittedModel fit = settings.Automatic
                ? AutomaticLearner.Learn(samples, settings, laws, horizon, responseRows)
                : ArxLearner.Learn(samples, settings, laws, responseRows, Selection.Warnings(samples));
            FittedRows? kept = hankel is null ? null : fit.Evidence.Fitted.Take(hankel.Rows);
            return fit with { Model = fit.Model with { HankelRows = kept, Ranges = SignalRange.Of(fit.Evidence.Logged) } };
        }
        catch (RecordingException shortage) when (shortage.Remark.Fault is Recordings.Fault.TooFewRows or Recordings.Fault.StillInput)
        {
            throw Selection.Explain(shortage, samples);
        }
    }
}
