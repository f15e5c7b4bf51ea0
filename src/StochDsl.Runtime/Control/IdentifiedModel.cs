using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Solvers.Hankel;
using StochDsl.Runtime.Storage;

namespace StochDsl.Runtime;

/// <summary>What was learned of a plant. It can be saved, and gives a controller the same inputs as learning did. Immutable, so controllers and threads may share one.</summary>
public sealed class IdentifiedModel
{
    /// <summary>Sample times within this share are one. A log's own is a mean, and never exact.</summary>
    internal const double SameSample = 0.02;

    private readonly ModelSignature signature;

    /// <summary>The work that was done for the controller that learned it, so that it need not be done between two steps.</summary>
    private readonly PreparedForm? prepared;

    private byte[]? json;

    /// <exception cref="RecordingException">The rows do not give Hankel matrices.</exception>
    internal IdentifiedModel(Layout layout, RecordedModel learned)
    {
        signature = ModelSignature.Of(layout.Structure);
        prepared = new PreparedForm(layout, learned is LearnedModel model ? HankelForm.Of(layout, model) : null);
        Learned = learned with { Warnings = [.. learned.Warnings, .. prepared.Hankel?.Matrices.Warnings ?? []] };
    }

    private IdentifiedModel(ModelSignature signature, RecordedModel learned, PreparedForm? prepared = null)
    {
        this.prepared = prepared;
        this.signature = signature;
        Learned = learned;
    }

    /// <summary>What was amiss in its recording. A model that was loaded has none.</summary>
    public IReadOnlyList<RecordingWarning> Warnings => Learned.Warnings;

    /// <summary>
    /// What <c>check</c> holds against the model itself. They are saved with it, and raise <see cref="AlertKind.DoubtfulModel"/>.
    /// </summary>
    public IReadOnlyList<RecordingWarning> Doubts => Learned.Doubts;

    /// <summary>The fitted values of a model's unknowns, in the order of the problem file. A data problem has none.</summary>
    public IReadOnlyList<FittedUnknown> Unknowns => (Learned as CalibratedModel)?.Unknowns ?? [];

    internal RecordedModel Learned { get; }

    /// <summary>As it is saved. A state that holds it may be written at every step.</summary>
    internal byte[] Json => json ??= ToJson();

    /// <summary>Reads what <see cref="Save(string)"/> or <c>stochdsl learn</c> wrote.</summary>
    /// <exception cref="RecordingException">The file cannot be opened, is damaged, or is of a newer format.</exception>
    public static IdentifiedModel Load(string path)
    {
        using FileStream stream = ModelFile.Json.Open(path);
        return Load(stream, path);
    }

    /// <inheritdoc cref="Load(string)"/>
    /// <param name="name">What messages call the file.</param>
    public static IdentifiedModel Load(Stream stream, string name)
    {
        (ModelSignature signature, RecordedModel learned) = ModelFile.Read(stream, name);
        return new IdentifiedModel(signature, learned);
    }

    /// <summary>Writes it as JSON. The file is whole at every moment: the old one, or the new.</summary>
    /// <exception cref="IOException">The file cannot be written.</exception>
    public void Save(string path) => ClaimedFile.Replace(path, Save);

    /// <summary>Writes it as JSON to a stream, which is left open.</summary>
    public void Save(Stream stream) => ModelFile.Write(stream, signature, Learned);

    /// <summary>The model as a problem uses it.</summary>
    /// <param name="sample">The seconds between the controller's steps, if they are known.</param>
    /// <exception cref="RecordingException">It was learned for another problem.</exception>
    internal (RecordedModel Model, HankelForm? Hankel) For(Layout layout, double? sample)
    {
        ModelSignature asked = ModelSignature.Of(layout.Structure);
        if (signature.Misfit(asked) is string cause)
        {
            throw Refusal(cause);
        }

        if (Learned.SampleSeconds is double own && sample is double wanted && Math.Abs((own / wanted) - 1) > SameSample)
        {
            throw Refusal($"The model is for a sample time of {Format.Duration(own)}, and the controller's is {Format.Duration(wanted)}.");
        }

        if (Learned is not LearnedModel learned)
        {
            return (Learned, null);
        }

        // The other way round is sound, as a recording may show no curve where the problem allows one.
        if (learned.Curves.All.Select(entry => entry.Signal).Except(layout.Structure.Recorded!.Curves).ToArray() is [int signal, ..])
        {
            string name = signature.Signals[signal];
            throw Refusal($"The model has a curve on {Wording.Quote(name)}, and the problem's data block lacks `curve {name}`.");
        }

        // A window that is a reserve follows the horizon, so another problem's may be shorter. It is seldom filled.
        HashSet<Regressor> places = [.. layout.RegressorsOf(learned)];
        LearnedModel model = learned.Keeping(places.Contains)
            ?? throw Refusal($"The model looks back further than the {asked.Lag} steps that the problem keeps.");
        return (model, prepared?.Layout == layout ? prepared.Hankel : HankelForm.Of(layout, model));
    }

    internal IdentifiedModel With(IEnumerable<RecordingWarning> doubts) => new(signature, Learned with { Doubts = [.. doubts] }, prepared);

    private byte[] ToJson()
    {
        using MemoryStream stream = new();
        Save(stream);
        return stream.ToArray();
    }

    private RecordingException Refusal(string cause) => ModelFile.Json.Refusal(Fault.ForeignFile, Learned.Place.File, cause);

    private sealed record PreparedForm(Layout Layout, HankelForm? Hankel);
}
