using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Solvers.Hankel;
using StochDsl.Runtime.Storage;

namespace StochDsl.Runtime.Control;

/// <summary>Carries what a controller remembers across a restart, and across a change of its model.</summary>
internal sealed class Continuity(ControlLoop loop, Adaptation? adaptation, string problem, IReadOnlyList<string> measured)
{
    private readonly Handover handover = new(loop);
    private readonly ModelFingerprint ofModelInUse = new(), ofGivenModel = new();
    private string[]? slots;

    /// <summary>Changes the model so that the forecast at the present operating point, the margins and the plan in force stay as they are.</summary>
    public void Swap(RecordedModel model, HankelForm? hankel)
    {
        handover.Measure();
        loop.Adopt(model, hankel);
        handover.Match();
    }

    public StateFile Save()
    {
        SavedValues saved = new();
        loop.Params.Save(saved);
        loop.Estimator.Save(saved);
        loop.Margins.Save(saved);
        loop.Planner.Save(saved);
        loop.Supervisor.Save(saved);
        adaptation?.Save(saved);
        handover.Measure();
        handover.Save(saved);
        slots ??= [.. Enumerable.Range(0, loop.Layout.FirstDefined).Select(loop.Layout.NameOf)];
        return new StateFile(problem, loop.Layout.Horizon, [.. measured], slots, ofModelInUse.Of(loop.Instance.Recorded), saved)
        {
            Adapted = adaptation?.Adapted is IdentifiedModel model ? new AdaptedModel(ofGivenModel.Of(adaptation.Given), model.Json) : null,
        };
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
        IdentifiedModel? adapted = ReadAdapted(state, name);
        SetPassedParams(passed, coming, name);
        loop.Plan.Discard();
        adaptation?.Resume(adapted);
        loop.TakeUpParams();
        loop.Estimator.Restore(state.Values);
        loop.Margins.Restore(state.Values);
        loop.Planner.Restore(state.Values);
        loop.Supervisor.Restore(state.Values);
        if (loop.Estimator.IsRunning)
        {
            loop.TakeUpKnownFactors();

            // Judging the step that has passed needs the deviations of a plan from its estimate.
            loop.Planner.Resume(loop.Estimator.Estimate, loop.Estimator.Applied);
        }

        bool isSameModel = state.Model == ofModelInUse.Of(loop.Instance.Recorded);
        if (isSameModel)
        {
            adaptation?.Restore(state.Values);
        }
        else
        {
            handover.Restore(state.Values);
            handover.Match();
            loop.Supervisor.ModelChanged();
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

    /// <summary>
    /// A model that was learned in service is dropped once the controller is given another than the one that it replaced.
    /// </summary>
    private IdentifiedModel? ReadAdapted(StateFile state, string name)
    {
        if (adaptation is null || state.Adapted is not AdaptedModel stored || stored.Replaces != ofGivenModel.Of(adaptation.Given))
        {
            return null;
        }

        try
        {
            using MemoryStream stream = new(stored.Json);
            IdentifiedModel model = IdentifiedModel.Load(stream, name);
            _ = model.For(loop.Layout, sample: null);
            return model;
        }
        catch (RecordingException)
        {
            throw StateFile.Json.Refusal(Fault.DamagedFile, name, "The state is damaged: its \"adapted\" model cannot be read.");
        }
    }

    /// <summary>A state may be saved at every step, and the model seldom changes.</summary>
    private sealed class ModelFingerprint
    {
        private RecordedModel? last;
        private string text = "";

        public string Of(RecordedModel? model)
        {
            if (model is not null && !ReferenceEquals(model, last))
            {
                last = model;
                text = Fingerprint.Of([], model.Weights());
            }

            return text;
        }
    }
}
