using System.Text.Json;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Runtime.Storage;

/// <summary>
/// A model as JSON, to the bit. <see cref="ModelWriter"/> and <see cref="ModelReader"/> have the members of a data problem's,
/// and <see cref="UnknownsFile"/> those of a written one.
/// </summary>
internal static class ModelFile
{
    public static readonly StoredJson Json = new("model", Version: 3, "Learn the model again for this problem, as with `stochdsl learn`.");

    /// <summary>The members that hold what was fitted. Signals and settings are compared with the problem instead, so that a refusal can name them.</summary>
    private static readonly string[] Checked =
        ["integral", "delays", "equations", "disturbanceFactor", "lastRows", "hankel", "values", "curves"];

    /// <summary>
    /// The rest of what was learned. Older files lack a sum of these, and older readers know only the first, so it is a member of its own.
    /// </summary>
    private static readonly string[] AlsoChecked = ["sampleSeconds", "ranges", "errors", "probe"];

    public static void Write(Stream stream, ModelSignature signature, RecordedModel model)
    {
        // The checksum is taken of the JSON, so that reading and writing cannot differ on it.
        using MemoryStream draft = new();
        Json.Write(draft, json => WriteMembers(json, signature, model));
        draft.Position = 0;
        using JsonDocument written = JsonDocument.Parse(draft);
        (Json with { Version = VersionFor(model) }).Write(stream, json =>
        {
            CopyMembers(written.RootElement, json);
            json.WriteString("checksum", Checksum(written.RootElement, Checked));
            json.WriteString("checksum2", Checksum(written.RootElement, AlsoChecked));
        });
    }

    /// <exception cref="RecordingException">The file is no sound model.</exception>
    public static (ModelSignature Signature, RecordedModel Model) Read(Stream stream, string name) => Json.Read(stream, name, root =>
    {
        (ModelSignature, RecordedModel) read = ReadMembers(root, new Place(name));
        if (root.TryGetProperty("checksum", out _) && !(Matches(root, "checksum", Checked) && Matches(root, "checksum2", AlsoChecked)))
        {
            throw new InvalidDataException("its numbers do not match its \"checksum\". If they were edited on purpose, delete that member");
        }

        return read;
    });

    /// <summary>The oldest that can hold a model, so that every release reads what it can use, and no more.</summary>
    private static int VersionFor(RecordedModel model) => model switch
    {
        LearnedModel { HasCurves: true } => 3,
        CalibratedModel => 2,
        _ => 1,
    };

    private static void WriteMembers(Utf8JsonWriter json, ModelSignature signature, RecordedModel model)
    {
        if (model is CalibratedModel calibrated)
        {
            UnknownsFile.Write(json, signature, calibrated);
        }
        else
        {
            new ModelWriter(json, signature, (LearnedModel)model).Write();
        }
    }

    private static (ModelSignature Signature, RecordedModel Model) ReadMembers(JsonElement root, Place place)
    {
        if (root.TryGetProperty("unknowns", out _))
        {
            return UnknownsFile.Read(root, place);
        }

        ModelReader reader = new(root);
        return (reader.Signature, reader.Read(place));
    }

    /// <summary>They are copied as text, which keeps each list on one line.</summary>
    private static void CopyMembers(JsonElement root, Utf8JsonWriter json)
    {
        foreach (JsonProperty member in root.EnumerateObject().Where(member => member.Name is not ("format" or "version")))
        {
            json.WritePropertyName(member.Name);
            json.WriteRawValue(member.Value.GetRawText(), skipInputValidation: true);
        }
    }

    private static bool Matches(JsonElement root, string sum, string[] members) =>
        !root.TryGetProperty(sum, out JsonElement stored) || stored.Name() == Checksum(root, members);

    /// <summary>Neither spacing nor the order of members counts, so a tool may reformat the file.</summary>
    private static string Checksum(JsonElement root, string[] members) =>
        Fingerprint.Of([], members.SelectMany(name => root.TryGetProperty(name, out JsonElement member) ? NumbersIn(member) : []));

    private static IEnumerable<double> NumbersIn(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Object =>
            value.EnumerateObject().OrderBy(member => member.Name, StringComparer.Ordinal).SelectMany(member => NumbersIn(member.Value)),
        JsonValueKind.Array => value.Numbers().Prepend(value.GetArrayLength()),
        JsonValueKind.Number => [value.GetDouble()],
        _ => [],
    };
}
