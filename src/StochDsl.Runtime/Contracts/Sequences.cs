namespace StochDsl.Runtime.Contracts;

internal static class Sequences
{
    /// <summary>Each item beside its index, which .NET 8 does not offer.</summary>
    public static IEnumerable<(int Index, T Item)> Indexed<T>(this IEnumerable<T> items) => items.Select((item, index) => (index, item));
}
