using System.Collections.Concurrent;
using System.Runtime.InteropServices;

namespace StochDsl.Native;

/// <summary>C's pointers as spans and strings, and back.</summary>
internal static class Foreign
{
    /// <summary>The names of the problem's signals, which stay for as long as the library does.</summary>
    private static readonly ConcurrentDictionary<string, nint> Names = new();

    public static unsafe Span<T> Array<T>(nint first, int count)
        where T : unmanaged
    {
        if (count < 0 || (first == 0 && count > 0))
        {
            throw new ArgumentException(count < 0 ? $"A count cannot be {count}." : $"An array is NULL. Pass one with room for {count}.");
        }

        return new Span<T>((void*)first, count);
    }

    public static unsafe ReadOnlySpan<byte> Bytes(nint utf8) => MemoryMarshal.CreateReadOnlySpanFromNullTerminated((byte*)utf8);

    public static string Text(nint utf8) =>
        Marshal.PtrToStringUTF8(utf8) ?? throw new ArgumentException("A name or a path is NULL. Pass a text.");

    public static nint Lasting(string? name) => name is null ? 0 : Names.GetOrAdd(name, Marshal.StringToCoTaskMemUTF8);

    /// <returns>How many there are, of which as many are copied as there is room for.</returns>
    public static int Copy(ReadOnlySpan<double> values, nint first, int capacity)
    {
        values[..Math.Clamp(capacity, 0, values.Length)].CopyTo(Array<double>(first, capacity));
        return values.Length;
    }
}
