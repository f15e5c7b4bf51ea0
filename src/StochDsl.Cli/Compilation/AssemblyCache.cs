using System.Security.Cryptography;
using StochDsl.Cli.Files;

namespace StochDsl.Cli.Compilation;

/// <summary>
/// Compiled controllers on disk. An entry begins with a hash of its key and its content, so one that is damaged or
/// stands under another's name is a miss. No fault of the file system reaches the caller.
/// </summary>
/// <param name="folder">Null for no cache.</param>
internal sealed class AssemblyCache(string? folder, long mostBytes = 64 << 20)
{
    private const string Extension = ".controller";

    public byte[] GetOrAdd(byte[] key, Func<byte[]> compile)
    {
        if (folder is null)
        {
            return compile();
        }

        string path = Path.Combine(folder, Convert.ToHexStringLower(key) + Extension);
        byte[]? image = null;
        Try(() => image = Read(path, key));
        if (image is not null)
        {
            Try(() => File.SetLastWriteTimeUtc(path, DateTime.UtcNow));
            return image;
        }

        image = compile();
        Try(() => Store(path, [.. Seal(key, image), .. image]));
        return image;
    }

    private static byte[] Seal(byte[] key, ReadOnlySpan<byte> image) => SHA256.HashData([.. key, .. image]);

    private static void Try(Action action)
    {
        try
        {
            action();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException or NotSupportedException)
        {
            // The only cost of doing without the cache is time.
        }
    }

    private byte[]? Read(string path, byte[] key)
    {
        byte[] entry = new FileInfo(path) is { Exists: true, Length: > 0 } file && file.Length <= mostBytes ? File.ReadAllBytes(path) : [];
        int seal = SHA256.HashSizeInBytes;
        return entry.Length > seal && entry.AsSpan(0, seal).SequenceEqual(Seal(key, entry.AsSpan(seal))) ? entry[seal..] : null;
    }

    private void Store(string path, byte[] entry)
    {
        DirectoryInfo directory = OperatingSystem.IsWindows()
            ? Directory.CreateDirectory(folder!)
            : Directory.CreateDirectory(folder!, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
        ResultFile.Write(path, stream => stream.Write(entry));
        long bytes = 0;
        foreach (FileInfo file in directory.EnumerateFiles("*" + Extension).Where(IsEntry).OrderByDescending(file => file.LastWriteTimeUtc))
        {
            if ((bytes += file.Length) > mostBytes)
            {
                file.Delete();
            }
        }
    }

    /// <summary>The folder may be one that the user keeps other things in.</summary>
    private static bool IsEntry(FileInfo file) =>
        Path.GetFileNameWithoutExtension(file.Name) is { Length: 2 * SHA256.HashSizeInBytes } name && name.All(char.IsAsciiHexDigitLower);
}
