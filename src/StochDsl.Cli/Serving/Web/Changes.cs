using System.Text.Json;
using StochDsl.Cli.Output;
using StochDsl.Hosting;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Recordings.Tables;

namespace StochDsl.Cli.Serving.Web;

/// <summary>Carries out the body of a request, whole or not at all. A bad one is an <see cref="ArgumentException"/>.</summary>
internal static class Changes
{
    /// <exception cref="ServiceException">The service cannot enter auto now.</exception>
    public static void SetMode(ControllerService service, JsonElement body, string who)
    {
        const string example = """{"mode": "auto"} or {"mode": "shadow"}""";
        ServiceMode mode = TextOf(Only(body, "mode", example), example) switch
        {
            "auto" => ServiceMode.Auto,
            "shadow" => ServiceMode.Shadow,
            _ => throw Wrong(example),
        };
        service.SetMode(mode, who);
    }

    public static void SetManual(ControllerService service, JsonElement body, string who)
    {
        const string example = """{"manual": ["valve"]}, or {"manual": []} for none""";
        JsonElement names = Only(body, "manual", example);
        service.SetManual(names.ValueKind == JsonValueKind.Array ? [.. names.EnumerateArray().Select(name => TextOf(name, example))]
            : throw Wrong(example), who);
    }

    public static void SetParams(ControllerService service, JsonElement body, string who) => service.SetParams(
        MembersOf(body, """{"target": 54}""").ToDictionary(param => param.Key, param => ValuesOf(param.Key, param.Value).ToArray()), who);

    private static ArgumentException Wrong(string example) => new($"The request is not understood. Send such as {example}.");

    private static string TextOf(JsonElement value, string example) =>
        value.ValueKind == JsonValueKind.String ? Json.TextOf(value) : throw Wrong(example);

    private static JsonElement Only(JsonElement body, string name, string example) =>
        MembersOf(body, example) is { Count: 1 } members && members.TryGetValue(name, out JsonElement value) ? value : throw Wrong(example);

    private static Dictionary<string, JsonElement> MembersOf(JsonElement body, string example)
    {
        try
        {
            return body.EnumerateObject().ToDictionary(member => member.Name, member => member.Value);
        }
        catch (Exception failure) when (failure is InvalidOperationException or ArgumentException)
        {
            throw Wrong(example);
        }
    }

    private static IEnumerable<double> ValuesOf(string name, JsonElement value)
    {
        if (value.ValueKind == JsonValueKind.Array)
        {
            return value.EnumerateArray().SelectMany(part => ValuesOf(name, part));
        }

        string text = value.ValueKind == JsonValueKind.String ? Json.TextOf(value).Trim() : value.GetRawText();
        double number = text switch
        {
            "inf" => double.PositiveInfinity,
            "-inf" => double.NegativeInfinity,
            _ => Quantity.OfMessage(text, out bool isWord) is double plain && !isWord ? plain : double.NaN,
        };
        return double.IsNaN(number)
            ? throw new ArgumentException($"{Wording.Quote(name)} takes numbers with a decimal point, not {Wording.Quote(text)}.")
            : [number];
    }
}
