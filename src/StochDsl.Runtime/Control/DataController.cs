using StochDsl.Runtime.Chaos;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Hankel;
using StochDsl.Runtime.Learning;
using StochDsl.Runtime.Stages;

namespace StochDsl.Runtime;

/// <summary>A controller that knows its plant from a recording.</summary>
public abstract class DataController : Controller
{
    /// <summary>For generated code.</summary>
    /// <exception cref="RecordingException">The recording cannot identify the plant.</exception>
    protected DataController(Formulation formulation, Recording recording)
        : base(new Layout(formulation))
    {
        (LearnedModel model, HankelMatrices? hankel) = Identify(recording);
        Start(model, hankel);
        Warnings = [.. model.Warnings, .. hankel?.Warnings ?? []];
    }

    /// <summary>What was amiss in the recording in use, such as gaps.</summary>
    public IReadOnlyList<RecordingWarning> Warnings { get; private set; }

    /// <summary>Learns the plant anew. The history and the params stay; what integral action has gathered is dropped.</summary>
    /// <exception cref="RecordingException">The recording cannot identify the plant. The controller is as it was.</exception>
    public void Learn(Recording recording)
    {
        (LearnedModel model, HankelMatrices? hankel) = Identify(recording);
        Adopt(model, hankel);
        Warnings = [.. model.Warnings, .. hankel?.Warnings ?? []];
    }

    private (LearnedModel Model, HankelMatrices? Hankel) Identify(Recording recording)
    {
        ArgumentNullException.ThrowIfNull(recording);
        Layout layout = Planner.Instance.Layout;
        LearnedModel model = Learner.Learn(recording, layout.Structure.Data!, DeclaredLaws.Of(layout, Planner.Params.Values));
        if (layout.Structure.Hankel is null)
        {
            return (model, null);
        }

        StageValues values = new(layout);
        values.Fill(Planner.Params.Values, model.Coefficients, model.Constant);
        SlotScales scales = new(layout, values);
        scales.Update();
        return (model, new HankelMatrices(layout, model, scales, recording));
    }
}
