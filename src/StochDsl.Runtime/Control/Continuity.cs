using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Solvers.Hankel;
using StochDsl.Runtime.Storage;

namespace StochDsl.Runtime.Control;

/// <summary>Carries what a controller remembers across a restart, and across a change of its model.</summary>
internal sealed class Continuity(ControlLoop loop, string problem, IReadOnlyList<string> measured)
{
    private string[]? slots;

    /// <summary>A state may be saved at every step, and the model seldom changes.</summary>
    private LearnedModel? fingerprinted;
    private string fingerprint = "";

    /// <summary>Changes the model so that the forecast at the present operating point, the margins and the plan in force stay as they are.</summary>
    public void Swap(LearnedModel model, HankelForm? hankel)
    {
        double[] forecast = loop.Estimator.SteadyForecast();
        double[] distances = loop.Margins.Distances();
        loop.Adopt(model, hankel);
        Match(forecast, distances);
    }

    public StateFile Save()
    {
        SavedValues saved = new();
        loop.Params.Save(saved);
        loop.Estimator.Save(saved);
        loop.Margins.Save(saved);
        loop.Planner.Save(saved);
        saved.Add("handover.forecast", loop.Estimator.SteadyForecast());
        saved.Add("handover.distances", loop.Margins.Distances());
        slots ??= [.. Enumerable.Range(0, loop.Layout.FirstDefined).Select(loop.Layout.NameOf)];
        return new StateFile(problem, loop.Layout.Horizon, [.. measured], slots, ModelFingerprint(), saved);
    }

    /// <returns>Whether the state is of the model in use. If not, it is carried over to it.</returns>
    /// <exception cref="RecordingException">The state is of another problem. Nothing has changed.</exception>
    public bool Restore(StateFile state, string name)
    {
        if (Save().Misfit(state) is string cause)
        {
            throw StateFile.Json.Refusal(Fault.ForeignFile, name, cause);
        }

        (double[] passed, double[] coming) = loop.Params.Read(state.Values);
        SetPassedParams(passed, coming, name);
        loop.Plan.Discard();
        loop.TakeUpParams();
        loop.Estimator.Restore(state.Values);
        loop.Margins.Restore(state.Values);
        if (loop.Estimator.IsRunning)
        {
            // Judging the step that has passed needs the deviations of a plan from its estimate.
            loop.Planner.StartAt(loop.Estimator.Estimate);
        }

        loop.Planner.Restore(state.Values);
        bool isSameModel = state.Model == ModelFingerprint();
        if (!isSameModel)
        {
            Match([.. state.Values["handover.forecast"]], [.. state.Values["handover.distances"]]);
        }

        loop.Params.TrySetAll(coming);
        return isSameModel;
    }

    /// <summary>The coming params are tried first, so that nothing can be refused once the state has begun to change.</summary>
    private void SetPassedParams(double[] passed, double[] coming, string name)
    {
        double[] before = [.. loop.Params.Values];
        if ((loop.Params.TrySetAll(coming) ?? loop.Params.TrySetAll(passed)) is string fault)
        {
            loop.Params.TrySetAll(before);
            throw StateFile.Json.Refusal(Fault.ForeignFile, name, $"The state's params do not suit the problem: {fault}.");
        }
    }

    private string ModelFingerprint()
    {
        if (loop.Instance.Model is LearnedModel model && !ReferenceEquals(model, fingerprinted))
        {
            fingerprinted = model;
            fingerprint = Fingerprint.Of([], model.Weights());
        }

        return fingerprint;
    }

    private void Match(double[] forecast, double[] distances)
    {
        loop.Estimator.MatchForecast(forecast);
        loop.Margins.Match(distances);
    }
}
