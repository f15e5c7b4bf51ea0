using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification;
using StochDsl.Runtime.Identification.Assessment;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Chaos;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Hankel;

namespace StochDsl.Runtime;

/// <summary>A controller that knows its plant from a recording.</summary>
public abstract class DataController : Controller
{
    /// <summary>The declared distributions under which the model in use was learned.</summary>
    private DisturbanceLaw[] learnedUnder = [];

    /// <summary>For generated code.</summary>
    /// <exception cref="RecordingException">The recording cannot identify the plant.</exception>
    protected DataController(Formulation formulation, Recording recording)
        : base(new Layout(formulation))
    {
        Learn(recording);
        Rehearse();
    }

    /// <summary>What was amiss in the recording in use, such as gaps.</summary>
    public IReadOnlyList<RecordingWarning> Warnings { get; private set; } = [];

    private ProblemStructure Structure => Instance.Layout.Structure;

    private DisturbanceLaw[] Laws => DeclaredLaws.Of(Instance.Layout, ParamValues);

    /// <summary>Learns the plant anew. The history and the params stay; what integral action and adaptive margins have gathered is dropped.</summary>
    /// <exception cref="RecordingException">The recording cannot identify the plant. The controller is as it was.</exception>
    public void Learn(Recording recording)
    {
        ArgumentNullException.ThrowIfNull(recording);
        DisturbanceLaw[] laws = Laws;
        LearnedModel model = Learner.Learn(recording, Structure.Data!, laws, Structure.Horizon);
        HankelMatrices? hankel = HankelMatrices.Of(Instance.Layout, model);
        Adopt(model, hankel);
        (Warnings, learnedUnder) = ([.. model.Warnings, .. hankel?.Warnings ?? []], laws);
    }

    /// <summary>Judges what <see cref="Learn"/> would make of a recording, as <c>stochdsl check</c> does. The controller stays as it is.</summary>
    /// <exception cref="RecordingException"><see cref="Learn"/> would refuse the recording.</exception>
    public RecordingAssessment Assess(Recording recording)
    {
        ArgumentNullException.ThrowIfNull(recording);
        LearnedModel model = Learner.Learn(recording, Structure.Data!, Laws, Structure.Horizon);
        return new RecordingAssessment(Assess(model, [.. model.Warnings, .. HankelMatrices.Of(Instance.Layout, model)?.Warnings ?? []]));
    }

    /// <summary>The time between steps that the model assumes: the problem's <c>sample</c>, or else that of the recording's rows. Null if neither tells.</summary>
    public double? GetSampleSeconds() => Instance.Model!.Samples.Provenance.Step;

    internal AssessmentDetails AssessModelInUse() => Assess(Instance.Model!, Warnings);

    /// <summary>The declared distributions enter the fit, so it is made again if params have changed them.</summary>
    internal void LearnForNewLaws(Recording recording)
    {
        if (!Laws.SequenceEqual(learnedUnder))
        {
            Learn(recording);
        }
    }

    /// <summary>Judges the model in use on another recording.</summary>
    /// <exception cref="RecordingException">The recording lacks a column, or is too short to judge by.</exception>
    internal Audition Audition(Recording other, AssessmentDetails own) =>
        new(Instance.Model!, Structure.Data!, Laws, Structure.Horizon, other, own.RunsAway);

    private AssessmentDetails Assess(LearnedModel model, IReadOnlyList<RecordingWarning> warnings) =>
        Assessor.Assess(model with { Warnings = [.. warnings] }, Structure.Data!, Laws, Structure.Horizon, Structure.Hankel);
}
