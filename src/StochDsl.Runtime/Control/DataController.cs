using System.Runtime.CompilerServices;
using StochDsl.Runtime.Control;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Assessment;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Solvers.Hankel;

namespace StochDsl.Runtime;

/// <summary>A controller that knows its plant from a recording.</summary>
public abstract class DataController : Controller
{

    /// <summary>
    /// The newest verdict on each recording, for as long as the app itself keeps that recording. So judging one needs no second fit.
    /// </summary>
    private readonly ConditionalWeakTable<Recording, Verdict> verdicts = [];

    /// <summary>The premises under which the model in use was taken up.</summary>
    private double[] learnedUnder = [];
    private IdentifiedModel? inUse;

    /// <summary>For generated code.</summary>
    /// <exception cref="RecordingException">The recording cannot identify the plant.</exception>
    protected DataController(Formulation formulation, Recording recording)
        : base(new Layout(formulation))
    {
        Learn(recording);
        Rehearse();
    }

    /// <summary>For generated code.</summary>
    /// <exception cref="RecordingException">The model was learned for another problem.</exception>
    protected DataController(Formulation formulation, IdentifiedModel model)
        : base(new Layout(formulation))
    {
        Take(model, Settings.SampleSeconds, Restart);
        Rehearse();
    }

    /// <summary>What was amiss in the recording in use, such as gaps.</summary>
    public IReadOnlyList<RecordingWarning> Warnings { get; private set; } = [];

    private DataSettings Settings => Instance.Layout.Structure.Recorded!;

    /// <summary>Learns the plant anew. The history and the params stay; what integral action and adaptive margins have gathered is dropped.</summary>
    /// <exception cref="RecordingException">The recording cannot identify the plant. The controller is as it was.</exception>
    public void Learn(Recording recording) => Take(Identify(recording), sample: null, Restart);

    /// <summary>Learns a model for <see cref="SetModel"/>. The controller stays as it is, and may go on stepping on another thread.</summary>
    /// <exception cref="RecordingException">The recording cannot identify the plant.</exception>
    public IdentifiedModel Identify(Recording recording)
    {
        ArgumentNullException.ThrowIfNull(recording);
        return Fit(recording, NewIdentifier()).Model;
    }

    /// <summary>The model in use. With <c>adapt</c>, it may be one that was learned in service.</summary>
    public IdentifiedModel GetModel() => Adaptation?.Adapted ?? inUse!;

    /// <summary>
    /// Swaps a model in between two steps. The history, the params, the plan in force and the margins stay, and integral action
    /// takes up what the two models differ by at the present operating point, so that the input makes no bump.
    /// </summary>
    /// <exception cref="RecordingException">The model is for other signals, settings or another sample time. The controller is as it was.</exception>
    public void SetModel(IdentifiedModel model) => Take(model, GetSampleSeconds(), Continuity.Swap);

    /// <summary>Judges what <see cref="Learn"/> would make of a recording, as <c>stochdsl check</c> does. The controller stays as it is, and may go on stepping on another thread.</summary>
    /// <exception cref="RecordingException"><see cref="Learn"/> would refuse the recording.</exception>
    public RecordingAssessment Assess(Recording recording)
    {
        ArgumentNullException.ThrowIfNull(recording);
        Identifier identifier = NewIdentifier();
        if (!verdicts.TryGetValue(recording, out Verdict? verdict) || !verdict.Premises.SequenceEqual(identifier.Premises))
        {
            verdict = Fit(recording, identifier).Verdict;
        }

        return new RecordingAssessment(verdict.Details);
    }

    /// <summary>The time between steps that the model assumes: the problem's <c>sample</c>, or else that of the recording's rows. Null if neither tells.</summary>
    public double? GetSampleSeconds() => SampleSeconds;

    /// <summary>The declared distributions and equations enter the fit, so it is made again if params have changed them.</summary>
    internal void LearnForNewParams(Recording recording)
    {
        if (!NewIdentifier().Premises.SequenceEqual(learnedUnder))
        {
            Learn(recording);
        }
    }

    /// <summary>The same for a model that was given: it is taken up again, and compared with the problem as it now is.</summary>
    internal void RetakeForNewParams()
    {
        if (!NewIdentifier().Premises.SequenceEqual(learnedUnder))
        {
            Take(inUse!, sample: null, Restart);
        }
    }

    /// <summary>Judges the model in use on another recording.</summary>
    /// <inheritdoc cref="Identifier.ValidateOn"/>
    internal ExternalValidation ValidateOn(Recording other, AssessmentDetails? own) =>
        NewIdentifier().ValidateOn(Instance.Recorded!, other, own);

    private Identifier NewIdentifier() => Identifier.For(Instance.Layout, Loop.Params.CopyValues());

    private (IdentifiedModel Model, Verdict Verdict) Fit(Recording recording, Identifier identifier)
    {
        (IdentifiedModel identified, AssessmentDetails details) = identifier.Fit(recording);
        Verdict verdict = new(identifier.Premises, details);
        verdicts.AddOrUpdate(recording, verdict);
        return (identified.With(details.Warnings.Where(warning => warning.Remark.Fault.DoubtsModel())), verdict);
    }

    private void Take(IdentifiedModel identified, double? sample, Action<RecordedModel, HankelForm?> adopt)
    {
        ArgumentNullException.ThrowIfNull(identified);
        (RecordedModel model, HankelForm? hankel) = identified.For(Instance.Layout, sample);
        adopt(model, hankel);
        Adaptation?.NoteGivenModel();
        inUse = identified;
        Identifier identifier = NewIdentifier();
        learnedUnder = identifier.Premises;
        Warnings = [.. identified.Warnings, .. identifier.Compare(model)];
    }

    /// <summary>What was learned of a margin belongs to the model whose errors it covered, and so does the plan in force.</summary>
    private void Restart(RecordedModel model, HankelForm? hankel)
    {
        Loop.Adopt(model, hankel);
        Loop.ForgetPlans();
    }

    private sealed record Verdict(double[] Premises, AssessmentDetails Details);
}
