using System.Collections.Immutable;
using System.Globalization;
using System.Text.Json;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Runtime.Storage;

/// <summary>The members that the files of all kinds of model have.</summary>
internal static class CommonMembers
{
    public static void WriteHead(this Utf8JsonWriter json, ModelSignature signature, RecordedModel model)
    {
        json.WriteString("description", model.Description);
        json.Names("warnings", model.Warnings.Select(warning => $"{warning.Id}: {warning.Description}"));
        json.Names("doubts", model.Doubts.Select(doubt => $"{doubt.Id}: {doubt.Description}"));
        json.WritePropertyName("sampleSeconds");
        json.WriteRawValue(model.SampleSeconds?.ToString(CultureInfo.InvariantCulture) ?? "null");
        json.Names("inputs", signature.Inputs);
        json.Names("known", signature.Known);
        json.Names("outputs", signature.Outputs);
    }

    public static void WriteRanges(this Utf8JsonWriter json, ModelSignature signature, RecordedModel model)
    {
        if (!model.Ranges.IsEmpty)
        {
            json.WriteLists("ranges", signature.Signals, signal => [model.Ranges[signal].Low, model.Ranges[signal].High]);
        }
    }

    /// <summary>Writes an object with a list of numbers for each name.</summary>
    public static void WriteLists(this Utf8JsonWriter json, string member, string[] names, Func<int, IEnumerable<double>> listOf)
    {
        json.WriteStartObject(member);
        for (int i = 0; i < names.Length; i++)
        {
            json.Numbers(names[i], listOf(i));
        }

        json.WriteEndObject();
    }

    public static double? ReadSampleSeconds(JsonElement root)
    {
        JsonElement member = root.Member("sampleSeconds");
        double? seconds = member.ValueKind == JsonValueKind.Null ? null : member.GetDouble();
        Require(seconds is null or (> 0 and < double.PositiveInfinity), "sampleSeconds");
        return seconds;
    }

    public static ImmutableArray<SignalRange> ReadRanges(JsonElement root, string[] signals) =>
        root.TryGetProperty("ranges", out JsonElement ranges) ? [.. ReadLists(ranges, signals).Select(ReadRange)] : [];

    public static ImmutableArray<RecordingWarning> ReadDoubts(JsonElement root, Place place) =>
        root.TryGetProperty("doubts", out JsonElement doubts) ? [.. doubts.Names().Select(text => ReadDoubt(text, place))] : [];

    public static double[][] ReadLists(JsonElement parent, IEnumerable<string> names) =>
        [.. names.Select(name => parent.Member(name).Numbers())];

    public static double[] Finite(double[] values, string member)
    {
        Require(Array.TrueForAll(values, double.IsFinite), member);
        return values;
    }

    public static void Require(bool isSound, string member)
    {
        if (!isSound)
        {
            throw new InvalidDataException($"\"{member}\" has a wrong size or value");
        }
    }

    private static SignalRange ReadRange(double[] ends)
    {
        Require(Finite(ends, "ranges").Length == 2 && ends[0] <= ends[1], "ranges");
        return new SignalRange(ends[0], ends[1]);
    }

    /// <summary>It is written as <c>SDPC0259: text</c>. A number that a later version has added is kept as it is.</summary>
    private static RecordingWarning ReadDoubt(string text, Place place)
    {
        const string prefix = "SDPC";
        string[] parts = text.Split(": ", 2);
        Require(parts.Length == 2 && parts[0].StartsWith(prefix, StringComparison.Ordinal), "doubts");
        Require(int.TryParse(parts[0].AsSpan(prefix.Length), NumberStyles.None, CultureInfo.InvariantCulture, out int number), "doubts");
        return new RecordingWarning((Fault)number, place, parts[1]);
    }
}
