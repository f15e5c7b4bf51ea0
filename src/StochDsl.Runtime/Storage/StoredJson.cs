using System.Text.Encodings.Web;
using System.Text.Json;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Runtime.Storage;

/// <summary>What the files of models and of states share: a named and numbered format, exact numbers, and refusals that say why.</summary>
/// <param name="Kind">"model" or "state".</param>
/// <param name="Version">The newest that can be read, and the one that is written.</param>
/// <param name="Remedy">For a file that cannot be used.</param>
internal sealed record StoredJson(string Kind, int Version, string Remedy)
{
    /// <summary>Far beyond any real one, and small enough to be read whole.</summary>
    private const long MostBytes = 500_000_000;

    private string Format => $"stochdsl-{Kind}";

    public void Write(Stream stream, Action<Utf8JsonWriter> members)
    {
        ArgumentNullException.ThrowIfNull(stream);
        using (Utf8JsonWriter json = new(stream, new JsonWriterOptions { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }))
        {
            json.WriteStartObject();
            json.WriteString("format", Format);
            json.WriteNumber("version", Version);
            members(json);
            json.WriteEndObject();
        }

        stream.WriteByte((byte)'\n');
    }

    /// <param name="read">May let a missing or misshapen member throw.</param>
    /// <exception cref="RecordingException">The file is damaged, or of another or a newer format.</exception>
    public T Read<T>(Stream stream, string name, Func<JsonElement, T> read)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        try
        {
            using JsonDocument document = JsonDocument.Parse(Bounded(stream, name));
            JsonElement root = document.RootElement;
            if (root.ValueKind != JsonValueKind.Object || !root.TryGetProperty("format", out JsonElement format) || format.ToString() != Format)
            {
                throw Refusal(Fault.DamagedFile, name, $"This is no saved {Kind}: its \"format\" is not \"{Format}\".");
            }

            return root.Member("version").GetInt32() is int version && version > Version
                ? throw new RecordingException(Fault.NewerFormat, new Place(name), $"The {Kind} is of format version {version}, and this StochDsl reads up to version {Version}. Update StochDsl.")
                : version < 1 ? throw new InvalidDataException($"there is no version {version}") : read(root);
        }
        catch (JsonException fault)
        {
            throw new RecordingException(Fault.DamagedFile, new Place(name, (int)(fault.LineNumber ?? 0) + 1, (int)(fault.BytePositionInLine ?? 0) + 1), $"This is no saved {Kind}, or it is damaged or cut off here. {Remedy}", fault);
        }
        catch (OutOfMemoryException)
        {
            throw Refusal(Fault.DamagedFile, name, $"The file does not fit into memory, so it is far too large for a saved {Kind}.");
        }
        catch (Exception fault) when (fault is InvalidDataException or InvalidOperationException or FormatException or IOException)
        {
            throw Refusal(Fault.DamagedFile, name, $"The {Kind} is damaged: {(fault is InvalidDataException or IOException ? fault.Message.TrimEnd('.') : "a member is of the wrong type")}.");
        }
    }

    public FileStream Open(string path) => RecordingFile.Open(path, Kind);

    public RecordingException Refusal(Fault fault, string name, string cause) => new(fault, new Place(name), $"{cause} {Remedy}");

    /// <summary>A pipe or a device tells no length, and may have no end.</summary>
    private MemoryStream Bounded(Stream stream, string name)
    {
        MemoryStream content = new();
        byte[] block = new byte[1 << 16];
        long told = stream.CanSeek ? stream.Length - stream.Position : 0;
        while (stream.Read(block) is > 0 and int count)
        {
            if (Math.Max(told, content.Length + count) > MostBytes)
            {
                throw Refusal(Fault.DamagedFile, name, $"The file has over {MostBytes / 1_000_000} MB, far too large for a saved {Kind}.");
            }

            content.Write(block, 0, count);
        }

        content.Position = 0;
        return content;
    }
}
