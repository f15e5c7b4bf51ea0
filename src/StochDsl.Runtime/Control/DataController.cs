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

    /// <summary>Learns the plant anew. The history and the params stay; what integral action and adaptive margins have gathered is dropped.</summary>
    /// <exception cref="RecordingException">The recording cannot identify the plant. The controller is as it was.</exception>
    public void Learn(Recording recording)
    {
        ArgumentNullException.ThrowIfNull(recording);
        LearnedModel model = Learner.Learn(recording, Structure.Data!, DeclaredLaws.Of(Instance.Layout, ParamValues), Structure.Horizon);
        HankelMatrices? hankel = HankelMatrices.Of(ParamStore, model);
        Adopt(model, hankel);
        Warnings = [.. model.Warnings, .. hankel?.Warnings ?? []];
    }

    /// <summary>Judges what <see cref="Learn"/> would make of a recording, as <c>stochdsl check</c> does. The controller stays as it is.</summary>
    /// <exception cref="RecordingException"><see cref="Learn"/> would refuse the recording.</exception>
    public RecordingAssessment Assess(Recording recording)
    {
        ArgumentNullException.ThrowIfNull(recording);
        DisturbanceLaw[] laws = DeclaredLaws.Of(Instance.Layout, ParamValues);
        LearnedModel model = Learner.Learn(recording, Structure.Data!, laws, Structure.Horizon);
        model = model with { Warnings = [.. model.Warnings, .. HankelMatrices.Of(ParamStore, model)?.Warnings ?? []] };
        return new RecordingAssessment(Assessor.Assess(model, Structure.Data!, laws, Structure.Horizon, Structure.Hankel));
    }

    /// <summary>Judges the model in use on another recording.</summary>
    /// <exception cref="RecordingException">The recording lacks a column, or is too short to judge by.</exception>
    internal Audition Audition(Recording other, AssessmentDetails own) =>
        new(Instance.Model!, Structure.Data!, DeclaredLaws.Of(Instance.Layout, ParamValues), Structure.Horizon, other, own.RunsAway);
}
