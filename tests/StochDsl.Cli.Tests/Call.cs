using System.Text.Json.Nodes;

namespace StochDsl.Cli.Tests;

/// <summary>How one call of the tool ended.</summary>
internal sealed record Call(int Code, string Out, string Error)
{
    /// <summary>Parsing fails unless standard output is one JSON value and nothing else.</summary>
    public JsonNode Json => JsonNode.Parse(Out)!;

    public void AssertRefused(int code, string id, string words = "")
    {
        Assert.Contains($"error {id}: ", Error, StringComparison.Ordinal);
        Assert.Contains(words, Error, StringComparison.Ordinal);
        Assert.Equal(code, Code);
    }
}

internal static class JsonPaths
{
    /// <summary>Follows names and indices that are separated by slashes.</summary>
    public static JsonNode At(this JsonNode node, string path) =>
        path.Split('/').Aggregate(node, (at, step) => (int.TryParse(step, out int index) ? at[index] : at[step]) ?? throw new KeyNotFoundException(path));

    public static double Number(this JsonNode node, string path) => node.At(path).GetValue<double>();

    public static string Text(this JsonNode node, string path) => node.At(path).GetValue<string>();

    public static double[] Numbers(this JsonNode node, string path) => [.. node.At(path).AsArray().Select(item => item!.GetValue<double>())];

    public static string[] Members(this JsonNode node) => [.. node.AsObject().Select(member => member.Key)];
}
