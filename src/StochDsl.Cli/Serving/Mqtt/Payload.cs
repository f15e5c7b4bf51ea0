using System.Text;
using System.Text.Json;
using StochDsl.Cli.Output;
using StochDsl.Cli.Serving.Settings;

namespace StochDsl.Cli.Serving.Mqtt;

/// <summary>The numbers that a message holds for one feed, with NaN for each that is none.</summary>
/// <param name="Rows">A single value is one row of one. An array of values has a row for each, as has an array of arrays.</param>
/// <param name="Depth">How deep the arrays were: 0, 1 or 2.</param>
internal sealed record Payload(double[][] Rows, int Depth)
{
    /// <summary>Room for the longest preview. No device's reading is so large.</summary>
    public const int MostBytes = 1 << 20;

    public static Payload Unusable { get; } = new([[double.NaN]], Depth: 0);

    public double[] Values => [.. Rows.SelectMany(row => row)];

    /// <returns>Null for an object that lacks the member: devices send their other values on the same topic.</returns>
    public static Payload? Read(ReadOnlySpan<byte> bytes, Feed feed)
    {
        // Firmware in C may send the end of its string.
        string text = Encoding.UTF8.GetString(bytes).Trim().Trim('\uFEFF', '\0');
        if (text is not ['{' or '[' or '"', ..])
        {
            return feed.Member is null ? new Payload([[feed.Words.Read(text)]], Depth: 0) : Unusable;
        }

        try
        {
            using JsonDocument document = JsonDocument.Parse(text);
            JsonElement root = document.RootElement;
            JsonElement? value = feed.Member is null ? root : Find(root, feed.Member);
            return value is JsonElement found ? Of(found, feed) : root.ValueKind == JsonValueKind.Object ? null : Unusable;
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException)
        {
            return Unusable;
        }
    }

    /// <summary>A name may itself hold dots, and a number picks from an array, counted from 0.</summary>
    private static JsonElement? Find(JsonElement parent, string path)
    {
        for (int end = path.Length; end > 0; end = path.LastIndexOf('.', end - 1))
        {
            if (Child(parent, path[..end]) is JsonElement child)
            {
                return end == path.Length || child.ValueKind == JsonValueKind.Null ? child : Find(child, path[(end + 1)..]);
            }
        }

        return null;
    }

    private static JsonElement? Child(JsonElement parent, string name) => parent.ValueKind switch
    {
        JsonValueKind.Object when parent.TryGetProperty(name, out JsonElement member) => member,
        JsonValueKind.Array when uint.TryParse(name, out uint index) && index < parent.GetArrayLength() => parent[(int)index],
        _ => null,
    };

    private static Payload Of(JsonElement value, Feed feed)
    {
        static JsonElement[] Items(JsonElement item) => item.ValueKind == JsonValueKind.Array ? [.. item.EnumerateArray()] : [item];
        JsonElement[] items = Items(value);
        int depth = value.ValueKind != JsonValueKind.Array ? 0 : items.Any(item => item.ValueKind == JsonValueKind.Array) ? 2 : 1;
        return new Payload([.. items.Select(item => Items(item).Select(part => OfValue(part, feed)).ToArray())], depth);
    }

    private static double OfValue(JsonElement value, Feed feed) =>
        feed.Words.Read(value.ValueKind == JsonValueKind.String ? Json.TextOf(value) : value.GetRawText());
}
