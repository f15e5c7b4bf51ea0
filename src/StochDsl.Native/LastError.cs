using System.Runtime.InteropServices;
using System.Text.Unicode;

namespace StochDsl.Native;

/// <summary>Why each thread's newest failed call has failed.</summary>
internal static class LastError
{
    public const int Failed = -1;

    private const int MostBytes = 4096;

    /// <summary>Pinned, so that C may hold its address for as long as the thread lives.</summary>
    [ThreadStatic]
    private static byte[]? text;

    public static nint Address => Marshal.UnsafeAddrOfPinnedArrayElement(Text, 0);

    private static byte[] Text => text ??= GC.AllocateArray<byte>(MostBytes, pinned: true);

    /// <returns><see cref="Failed"/>.</returns>
    public static int Set(string message)
    {
        Utf8.FromUtf16(message, Text.AsSpan(0, MostBytes - 1), out _, out int length);
        Text[length] = 0;
        return Failed;
    }
}
