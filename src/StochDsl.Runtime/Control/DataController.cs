using System.Runtime.CompilerServices;
using StochDsl.Runtime.Control;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification;
using StochDsl.Runtime.Identification.Assessment;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Chaos;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Solvers.Hankel;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime;

/// <summary>A controller that knows its plant from a recording.</summary>
public abstract class DataController : Controller
{
    /// <summary>Two declared means within this share of the residuals' deviation are the same.</summary>
    private const double SameMean = 0.01;

    /// <summary>
    /// The newest verdict on each recording, for as long as the app itself keeps that recording. So judging one needs no second fit.
    /// </summary>
    private readonly ConditionalWeakTable<Recording, Verdict> verdicts = [];

    /// <summary>The declared distributions under which the model in use was taken up.</summary>
    private DisturbanceLaw[] learnedUnder = [];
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
        Take(model, Structure.Data!.SampleSeconds, Restart);
        Rehearse();
    }

    /// <summary>What was amiss in the recording in use, such as gaps.</summary>
    public IReadOnlyList<RecordingWarning> Warnings { get; private set; } = [];

    private ProblemStructure Structure => Instance.Layout.Structure;

    private DisturbanceLaw[] Laws => DeclaredLaws.Of(Instance.Layout, Loop.Params.CopyValues());

    /// <summary>Learns the plant anew. The history and the params stay; what integral action and adaptive margins have gathered is dropped.</summary>
    /// <exception cref="RecordingException">The recording cannot identify the plant. The controller is as it was.</exception>
    public void Learn(Recording recording) => Take(Identify(recording), sample: null, Restart);

    /// <summary>Learns a model for <see cref="SetModel"/>. The controller stays as it is, and may go on stepping on another thread.</summary>
    /// <exception cref="RecordingException">The recording cannot identify the plant.</exception>
    public IdentifiedModel Identify(Recording recording)
    {
        ArgumentNullException.ThrowIfNull(recording);
        return Fit(recording).Model;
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
        if (!verdicts.TryGetValue(recording, out Verdict? verdict) || !verdict.Laws.SequenceEqual(Laws))
        {
            verdict = Fit(recording).Verdict;
        }

        return new RecordingAssessment(verdict.Details);
    }

    /// <summary>The time between steps that the model assumes: the problem's <c>sample</c>, or else that of the recording's rows. Null if neither tells.</summary>
    public double? GetSampleSeconds() => Structure.Data!.SampleSeconds ?? Instance.Model!.SampleSeconds;

    /// <summary>The declared distributions enter the fit, so it is made again if params have changed them.</summary>
    internal void LearnForNewLaws(Recording recording)
    {
        if (!Laws.SequenceEqual(learnedUnder))
        {
            Learn(recording);
        }
    }

    /// <summary>Judges the model in use on another recording.</summary>
    /// <param name="own">The assessment on its own, if there is one.</param>
    /// <exception cref="RecordingException">The recording lacks a column, or is too short to judge by.</exception>
    internal ExternalValidation ValidateOn(Recording other, AssessmentDetails? own) =>
        new(new ModelUse(Instance.Model!, Structure.Data!, Laws, Structure.Horizon), other, own?.RunsAway ?? false);

    /// <summary>The constant of a fit is what the declared mean left over, so another mean shifts every forecast.</summary>
    private static IEnumerable<RecordingWarning> OtherMeans(LearnedModel model, DisturbanceLaw[] laws, DataSettings data) =>
        from output in Enumerable.Range(0, data.Disturbances.Count > 0 ? 0 : laws.Length)
        where Math.Abs(laws[output].Mean - model.DisturbanceMeans[output]) > SameMean * model.ResidualDeviation(output)
        select new RecordingWarning(Fault.OtherMeans, model.Place,
            $"The model was learned with a mean of {Figure(model.DisturbanceMeans[output])} for the disturbance on " +
            $"{Quote(data.Outputs[output].Signal)}, and it is now declared as {Figure(laws[output].Mean)}. " +
            "Unless the plant has changed by that much, learn the model again.");

    private (IdentifiedModel Model, Verdict Verdict) Fit(Recording recording)
    {
        DisturbanceLaw[] laws = Laws;
        FittedModel fit = Learner.Learn(recording, Structure.Data!, laws, Structure.Horizon, Structure.Hankel);
        IdentifiedModel identified = new(Instance.Layout, fit.Model);
        Study study = new(identified.Learned, fit.Evidence, Structure.Data!, laws, Structure.Horizon);
        Verdict verdict = new(laws, Assessor.Assess(study, Structure.Hankel));
        verdicts.AddOrUpdate(recording, verdict);
        return (identified.With(verdict.Details.Warnings.Where(warning => warning.Remark.Fault.DoubtsModel())), verdict);
    }

    private void Take(IdentifiedModel identified, double? sample, Action<LearnedModel, HankelForm?> adopt)
    {
        ArgumentNullException.ThrowIfNull(identified);
        (LearnedModel model, HankelForm? hankel) = identified.For(Instance.Layout, sample);
        adopt(model, hankel);
        Adaptation?.NoteGivenModel();
        inUse = identified;
        learnedUnder = Laws;
        Warnings = [.. identified.Warnings, .. OtherMeans(model, learnedUnder, Structure.Data!)];
    }

    /// <summary>What was learned of a margin belongs to the model whose errors it covered, and so does the plan in force.</summary>
    private void Restart(LearnedModel model, HankelForm? hankel)
    {
        Loop.Adopt(model, hankel);
        Loop.ForgetPlans();
    }

    private sealed record Verdict(DisturbanceLaw[] Laws, AssessmentDetails Details);
}
