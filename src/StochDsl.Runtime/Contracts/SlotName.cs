namespace StochDsl.Runtime.Contracts;

/// <summary>The parser and the generator compile this file too, so that their texts and the runtime's names agree.</summary>
internal static class SlotName
{
    /// <summary>A signal at a step relative to the current one, as a problem file writes it.</summary>
    public static string Of(string signal, int shift) => shift switch
    {
        0 => signal,
        1 => $"next({signal})",
        > 1 => FormattableString.Invariant($"{signal}, {shift} steps ahead"),
        -1 => $"prev({signal})",
        _ => FormattableString.Invariant($"prev({signal}, {-shift})"),
    };
}
