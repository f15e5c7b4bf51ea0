using System.Text.Json;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Runtime.Storage;

/// <summary>A learned model as JSON, to the bit. <see cref="ModelWriter"/> and <see cref="ModelReader"/> have its members.</summary>
internal static class ModelFile
{
    public static readonly StoredJson Json = new("model", Version: 1, "Learn the model again for this problem, as with `stochdsl learn`.");

    /// <summary>The members that hold what was fitted. Signals and settings are compared with the problem instead, so that a refusal can name them.</summary>
    private static readonly string[] Checked = ["integral", "delays", "equations", "disturbanceFactor", "lastRows", "hankel"];

    public static void Write(Stream stream, ModelSignature signature, LearnedModel model)
    {
        // The checksum is taken of the JSON, so that reading and writing cannot differ on it.
        using MemoryStream draft = new();
        Json.Write(draft, json => new ModelWriter(json, signature, model).Write());
        draft.Position = 0;
        using JsonDocument written = JsonDocument.Parse(draft);
        Json.Write(stream, json =>
        {
            CopyMembers(written.RootElement, json);
            json.WriteString("checksum", Checksum(written.RootElement));
        });
    }

    /// <exception cref="RecordingException">The file is no sound model.</exception>
    public static (ModelSignature Signature, LearnedModel Model) Read(Stream stream, string name) => Json.Read(stream, name, root =>
    {
        ModelReader reader = new(root);
        LearnedModel model = reader.Read(new Place(name));
        if (root.TryGetProperty("checksum", out JsonElement checksum) && checksum.Name() != Checksum(root))
        {
            throw new InvalidDataException("its numbers do not match its \"checksum\". If they were edited on purpose, delete that member");
        }

        return (reader.Signature, model);
    });

    /// <summary>They are copied as text, which keeps each list on one line.</summary>
    private static void CopyMembers(JsonElement root, Utf8JsonWriter json)
    {
        foreach (JsonProperty member in root.EnumerateObject().Where(member => member.Name is not ("format" or "version")))
        {
            json.WritePropertyName(member.Name);
            json.WriteRawValue(member.Value.GetRawText(), skipInputValidation: true);
        }
    }

    /// <summary>Neither spacing nor the order of members counts, so a tool may reformat the file.</summary>
    private static string Checksum(JsonElement root) =>
        Fingerprint.Of([], Checked.SelectMany(name => root.TryGetProperty(name, out JsonElement member) ? NumbersIn(member) : []));

    private static IEnumerable<double> NumbersIn(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Object =>
            value.EnumerateObject().OrderBy(member => member.Name, StringComparer.Ordinal).SelectMany(member => NumbersIn(member.Value)),
        JsonValueKind.Array => value.Numbers().Prepend(value.GetArrayLength()),
        JsonValueKind.Number => [value.GetDouble()],
        _ => [],
    };
}
