using System.Text;
using System.Text.Json;
using StochDsl.Cli.Diagnostics;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Storage;

namespace StochDsl.Cli.Serving.Settings;

/// <summary>Reads JSON so that every value knows its place. No message quotes the file, which may hold a password.</summary>
internal sealed class SettingsFile
{
    private const int MostBytes = 1 << 20;

    private static readonly JsonReaderOptions Lenient = new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true };

    private readonly string path;
    private readonly byte[] utf8;

    private SettingsFile(string path, byte[] utf8)
    {
        this.path = path;
        this.utf8 = utf8;
    }

    /// <exception cref="ToolException">The file cannot be read, or is no JSON.</exception>
    public static Setting Load(string path)
    {
        try
        {
            return new SettingsFile(path, Encoding.UTF8.GetBytes(ReadText(path))).Parse();
        }
        catch (Exception failure) when (FileFault.Matches(failure) || failure is ArgumentException)
        {
            string cause = Directory.Exists(path)
                ? "this is a folder"
                : File.Exists(path) ? FileFault.CauseOf(failure) : "there is no such file";
            throw new ToolException(Mistake.BadSettings, path, $"The settings cannot be read: {cause}. Check the path after --settings.");
        }
    }

    /// <summary>For the small files that the settings name, too.</summary>
    /// <exception cref="IOException">It cannot be read, or is too large to be what it should.</exception>
    public static string ReadText(string path)
    {
        using StreamReader reader = new(path);
        char[] text = new char[MostBytes + 1];
        int length = reader.ReadBlock(text);
        return length <= MostBytes ? new string(text, 0, length) : throw new IOException("it is larger than 1 MiB");
    }

    private Setting Parse()
    {
        Utf8JsonReader reader = new(utf8, Lenient);
        try
        {
            reader.Read();
            Setting root = ReadValue(ref reader, At(reader.TokenStartIndex, name: ""));
            reader.Read();
            return root;
        }
        catch (JsonException fault)
        {
            Setting place = new(path, "", (int)(fault.LineNumber ?? 0) + 1, (int)(fault.BytePositionInLine ?? 0) + 1);
            throw place.Refusal("This is not valid JSON. Look here for a missing comma, quote or brace, and write a backslash twice.");
        }
        catch (InvalidOperationException)
        {
            throw At(reader.TokenStartIndex, name: "").Refusal("This is not valid text. Write the characters themselves, without \\u.");
        }
    }

    private Setting ReadValue(ref Utf8JsonReader reader, Setting place)
    {
        Setting value = place with { Kind = reader.TokenType };
        switch (reader.TokenType)
        {
            case JsonTokenType.String:
                return value with { Content = reader.GetString()! };
            case JsonTokenType.Number:
                return value with { Content = Encoding.UTF8.GetString(reader.ValueSpan) };
            case JsonTokenType.StartObject:
                return value with { Members = ReadMembers(ref reader, place.Name) };
            default:
                reader.Skip();
                return value;
        }
    }

    private OrderedDictionary<string, Setting> ReadMembers(ref Utf8JsonReader reader, string parent)
    {
        OrderedDictionary<string, Setting> members = [];
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            string key = reader.GetString()!;
            Setting place = At(reader.TokenStartIndex, parent.Length == 0 ? key : $"{parent}.{key}");
            reader.Read();
            if (!members.TryAdd(key, ReadValue(ref reader, place)))
            {
                throw place.Refusal($"{Wording.Quote(key)} is given twice. Keep one.");
            }
        }

        return members;
    }

    private Setting At(long offset, string name)
    {
        ReadOnlySpan<byte> before = utf8.AsSpan(0, (int)offset);
        int column = Encoding.UTF8.GetCharCount(before[(before.LastIndexOf((byte)'\n') + 1)..]) + 1;
        return new Setting(path, name, before.Count((byte)'\n') + 1, column);
    }
}
