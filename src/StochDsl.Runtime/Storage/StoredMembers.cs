using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace StochDsl.Runtime.Storage;

/// <summary>Lists stand on one line each. NaN is null, and infinity is text.</summary>
internal static class StoredMembers
{
    public static void Numbers(this Utf8JsonWriter json, string name, IEnumerable<double> values)
    {
        json.WritePropertyName(name);
        json.WriteRawValue($"[{string.Join(", ", values.Select(Text))}]", skipInputValidation: true);
    }

    public static void Names(this Utf8JsonWriter json, string name, IEnumerable<string> names)
    {
        json.WritePropertyName(name);
        json.WriteRawValue($"[{string.Join(", ", names.Select(text => $"\"{JsonEncodedText.Encode(text, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\""))}]", skipInputValidation: true);
    }

    public static JsonElement Member(this JsonElement parent, string name) =>
        parent.TryGetProperty(name, out JsonElement member) ? member : throw new InvalidDataException($"it lacks {Contracts.Wording.Quote(name)}");

    public static double[] Numbers(this JsonElement list) => [.. list.EnumerateArray().Select(Number)];

    public static string[] Names(this JsonElement list) => [.. list.EnumerateArray().Select(Name)];

    public static string Name(this JsonElement text) => text.GetString() ?? throw new FormatException();

    private static double Number(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Null => double.NaN,
        JsonValueKind.String => value.GetString() switch { "inf" => double.PositiveInfinity, "-inf" => double.NegativeInfinity, _ => throw new FormatException() },
        _ => value.GetDouble(),
    };

    private static string Text(double value) => double.IsFinite(value) ? (value + 0.0).ToString(CultureInfo.InvariantCulture) : double.IsNaN(value) ? "null" : value > 0 ? "\"inf\"" : "\"-inf\"";
}
