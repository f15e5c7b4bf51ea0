using System.Text;
using System.Text.Json;
using StochDsl.Runtime.Contracts;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Storage;

/// <summary>A model that was learned in service.</summary>
/// <param name="Replaces">The fingerprint of the one that the controller was given.</param>
/// <param name="Json">As a model's own file has it, checksum included.</param>
internal sealed record AdaptedModel(string Replaces, byte[] Json);

/// <summary>All that a controller remembers, as JSON with a checksum.</summary>
/// <param name="Slots">What the estimate is of, in its order, and then the inputs and disturbances.</param>
/// <param name="Model">The fingerprint of the learned model; empty for a declared one.</param>
internal sealed record StateFile(string Problem, int Horizon, string[] Measured, string[] Slots, string Model, SavedValues Values)
{
    public static readonly StoredJson Json = new("state", Version: 2, "Put back a sound copy, or move the file away to start afresh.");

    /// <summary>
    /// A list whose name begins so may be on one side alone: version 1 lacks it or alone has it, or it goes with <c>adapt</c>
    /// or a service. The part that it belongs to then starts afresh.
    /// </summary>
    private static readonly string[] Optional =
    [
        "content.", "start.", "watch.", "manual", "adapt.", "service.", "handover.lower",
        "margins.lower", "margins.pressed", "margins.unkept", "margins.overrides", "margins.mayGrow",
    ];

    public AdaptedModel? Adapted { get; init; }

    /// <summary>How long a state says something of the plant: ten steps, or the minute that a restart may take.</summary>
    public static double FreshSeconds(double sampleSeconds) => Math.Max(60, 10 * sampleSeconds);

    /// <exception cref="RecordingException">The file is no sound state.</exception>
    public static StateFile Read(Stream stream, string name) => Json.Read(stream, name, root =>
    {
        IEnumerable<JsonProperty> lists = root.Member("values").EnumerateObject().DistinctBy(list => list.Name);
        StateFile state = new(
            root.Member("problem").Name(),
            root.Member("horizon").GetInt32(),
            root.Member("measured").Names(),
            root.Member("slots").Names(),
            root.Member("model").Name(),
            new SavedValues(lists.ToDictionary(list => list.Name, list => list.Value.Numbers())))
        {
            Adapted = root.TryGetProperty("adapted", out JsonElement adapted)
                ? new AdaptedModel(adapted.Member("replaces").Name(), Encoding.UTF8.GetBytes(adapted.Member("model").GetRawText()))
                : null,
        };
        return state.Checksum() == root.Member("checksum").Name() ? state : throw new InvalidDataException("its checksum does not match");
    });

    public void Write(Stream stream) => Json.Write(stream, json =>
    {
        json.WriteString("problem", Problem);
        json.WriteNumber("horizon", Horizon);
        json.Names("measured", Measured);
        json.Names("slots", Slots);
        json.WriteString("model", Model);
        json.WriteStartObject("values");
        foreach ((string name, double[] numbers) in Values.Lists)
        {
            json.Numbers(name, numbers);
        }

        json.WriteEndObject();
        if (Adapted is not null)
        {
            json.WriteStartObject("adapted");
            json.WriteString("replaces", Adapted.Replaces);
            json.WritePropertyName("model");
            json.WriteRawValue(Adapted.Json.AsSpan().TrimEnd((byte)'\n'), skipInputValidation: true);
            json.WriteEndObject();
        }

        json.WriteString("checksum", Checksum());
    });

    /// <summary>Why a controller whose own state is this cannot take another, or null if it can.</summary>
    public string? Misfit(StateFile other)
    {
        if (other.Problem != Problem)
        {
            return $"The state is of problem {Quote(other.Problem)}, not {Quote(Problem)}.";
        }

        if (!other.Measured.SequenceEqual(Measured))
        {
            return $"The state is of a problem that measures {List(other.Measured)}, not {List(Measured)}.";
        }

        if (other.Horizon != Horizon)
        {
            return $"The state is of a problem with horizon {other.Horizon}, not {Horizon}.";
        }

        if (!other.Slots.SequenceEqual(Slots))
        {
            string slot = other.Slots.Except(Slots).Concat(Slots.Except(other.Slots)).FirstOrDefault(Slots[0]);
            return $"The state is of a problem with other signals or another lag: {Quote(slot)} differs.";
        }

        string? odd = Values.Lists.Keys.Union(other.Values.Lists.Keys).OrderBy(IsOptional).FirstOrDefault(name => !Fits(name, other));
        return odd is null ? null : $"The state is of a problem with other params, constraints or sensors: {Quote(odd)} differs.";
    }

    private static bool IsOptional(string name) => Array.Exists(Optional, start => name.StartsWith(start, StringComparison.Ordinal));

    private bool Fits(string name, StateFile other)
    {
        if (!Values.Has(name) || !other.Values.Has(name))
        {
            return IsOptional(name);
        }

        bool isRagged =
            name.EndsWith(SavedValues.Ragged, StringComparison.Ordinal) || name.EndsWith(SavedValues.Rows, StringComparison.Ordinal);
        return isRagged || Values[name].Length == other.Values[name].Length;
    }

    private string Checksum()
    {
        KeyValuePair<string, double[]>[] lists = [.. Values.Lists.OrderBy(list => list.Key, StringComparer.Ordinal)];
        return Fingerprint.Of(
            [Problem, .. Measured, .. Slots, Model, .. lists.Select(list => list.Key),
                .. Adapted is null ? [] : (string[])[Adapted.Replaces]],
            lists.SelectMany(list => list.Value.Prepend(list.Value.Length)).Prepend(Horizon));
    }
}
