using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Storage;

/// <summary>All that a controller remembers, as JSON with a checksum.</summary>
/// <param name="Slots">What the estimate is of, in its order, and then the inputs and disturbances.</param>
/// <param name="Model">The fingerprint of the learned model; empty for a declared one.</param>
internal sealed record StateFile(string Problem, int Horizon, string[] Measured, string[] Slots, string Model, Dictionary<string, double[]> Values)
{
    public static readonly StoredJson Json = new("state", Version: 1, "Put back a sound copy, or move the file away to start afresh.");

    private string Checksum => Values.OrderBy(list => list.Key, StringComparer.Ordinal) is var lists
        ? Fingerprint.Of([Problem, .. Measured, .. Slots, Model, .. lists.Select(list => list.Key)], lists.SelectMany(list => list.Value.Prepend(list.Value.Length)).Prepend(Horizon)) : "";

    /// <exception cref="RecordingException">The file is no sound state.</exception>
    public static StateFile Read(Stream stream, string name) => Json.Read(stream, name, root =>
    {
        StateFile state = new(
            root.Member("problem").Name(), root.Member("horizon").GetInt32(), root.Member("measured").Names(), root.Member("slots").Names(), root.Member("model").Name(),
            root.Member("values").EnumerateObject().DistinctBy(list => list.Name).ToDictionary(list => list.Name, list => list.Value.Numbers()));
        return state.Checksum == root.Member("checksum").Name() ? state : throw new InvalidDataException("its checksum does not match");
    });

    public void Write(Stream stream) => Json.Write(stream, json =>
    {
        json.WriteString("problem", Problem);
        json.WriteNumber("horizon", Horizon);
        json.Names("measured", Measured);
        json.Names("slots", Slots);
        json.WriteString("model", Model);
        json.Nested("values", () => Values.ToList().ForEach(list => json.Numbers(list.Key, list.Value)));
        json.WriteString("checksum", Checksum);
    });

    /// <summary>Why a controller whose own state is this cannot take another, or null if it can.</summary>
    public string? Misfit(StateFile other) =>
        other.Problem != Problem ? $"The state is of problem {Quote(other.Problem)}, not {Quote(Problem)}."
        : !other.Measured.SequenceEqual(Measured) ? $"The state is of a problem that measures {List(other.Measured)}, not {List(Measured)}."
        : other.Horizon != Horizon ? $"The state is of a problem with horizon {other.Horizon}, not {Horizon}."
        : !other.Slots.SequenceEqual(Slots) ? $"The state is of a problem with other signals or another lag: {Quote(other.Slots.Except(Slots).Concat(Slots.Except(other.Slots)).FirstOrDefault(Slots[0]))} differs."
        : Values.Keys.Union(other.Values.Keys).FirstOrDefault(name => !Values.TryGetValue(name, out double[]? own) || !other.Values.TryGetValue(name, out double[]? its)
            || (own.Length != its.Length && !name.EndsWith(Memory.Ragged, StringComparison.Ordinal))) is string odd ? $"The state is of a problem with other params, constraints or sensors: {Quote(odd)} differs."
        : null;
}
