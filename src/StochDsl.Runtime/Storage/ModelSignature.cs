using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Contracts.Wording;

namespace StochDsl.Runtime.Storage;

/// <summary>What a model was learned for. A problem can use it only if it asks for the same.</summary>
/// <param name="Measured">The measured disturbances.</param>
/// <param name="Lag">As in <see cref="DataSettings"/>.</param>
/// <param name="HankelRows">The rows that are kept for Hankel matrices.</param>
internal sealed record ModelSignature(string[] Inputs, string[] Known, string[] Outputs, string[] Measured, int Lag, bool Automatic, bool Offset, bool Feedthrough, int HankelRows)
{
    /// <summary>Those of a written model.</summary>
    public string[] Unknowns { get; init; } = [];

    /// <summary>In the order that samples number them.</summary>
    public string[] Signals => [.. Inputs, .. Known, .. Outputs, .. Measured];

    public SignalShape Shape => new(Inputs.Length + Known.Length, Outputs.Length, Measured.Length);

    public static ModelSignature Of(ProblemStructure structure)
    {
        DataSettings data = structure.Recorded!;
        static string[] Names(IEnumerable<ColumnChoice> choices) => [.. choices.Select(choice => choice.Signal)];
        return new(
            Names(data.Inputs), Names(data.Known), Names(data.Outputs), Names(data.Disturbances),
            data.Lag, data.Automatic, data.Offset, data.Feedthrough, structure.Hankel?.Rows ?? 0)
        {
            Unknowns = [.. structure.Unknowns.Select(unknown => unknown.Name)],
        };
    }

    /// <summary>Why a problem cannot use it, or null if it can.</summary>
    public string? Misfit(ModelSignature problem)
    {
        static string Listed(string[] names) => names.Length == 0 ? "none" : List(names);
        static string? Signals(string kind, string[] own, string[] asked) =>
            own.SequenceEqual(asked) ? null : $"The model's {kind} are {Listed(own)}, and the problem's are {Listed(asked)}.";
        static string? Setting(string name, bool own, bool asked) =>
            own == asked ? null : $"The model was learned {(own ? "with" : "without")} `{name}`, unlike the problem's data block.";
        return Signals("inputs", Inputs, problem.Inputs)
            ?? Signals("known signals", Known, problem.Known)
            ?? Signals("outputs", Outputs, problem.Outputs)
            ?? Signals("measured disturbances", Measured, problem.Measured)
            ?? Signals("unknowns", Unknowns, problem.Unknowns)
            ?? Setting("lag", !Automatic, !problem.Automatic)
            ?? Setting("feedthrough", Feedthrough, problem.Feedthrough)
            ?? (Automatic ? null : Setting("offset", Offset, problem.Offset) ?? Setting($"lag {Lag}", true, Lag == problem.Lag))
            ?? (HankelRows < problem.HankelRows
                ? $"The model holds {Count(HankelRows, "row")} for Hankel matrices, and the problem has `hankel {problem.HankelRows}`."
                : null);
    }
}
