using StochDsl.Runtime.Storage;

namespace StochDsl.Cli.Files;

/// <summary>Tells which file a path leads to.</summary>
internal static class FileIdentity
{
    private const int MostLinks = 40;

    /// <summary>The full path with every link in it followed, or null where it is no path or its links form a loop.</summary>
    public static string? Resolve(string path)
    {
        try
        {
            // The framework drops "link/.." as text. Windows does so too, but other systems go up from where the link leads.
            (int links, string full) = (0, Path.GetFullPath(path));
            return Follow(OperatingSystem.IsWindows() ? full : Path.Combine(Environment.CurrentDirectory, path), ref links);
        }
        catch (Exception failure) when (failure is ArgumentException || FileFault.Matches(failure))
        {
            return null;
        }
    }

    /// <summary>The full path with the links among its folders followed.</summary>
    public static string Beside(string path) => Path.Join(Resolve(Path.GetDirectoryName(path) is { Length: > 0 } folder ? folder : "."), Path.GetFileName(path));

    /// <summary>The path to open for reading: as it is spelt, unless the framework would then miss the file that other programs find under it.</summary>
    public static string ToRead(string path) =>
        path.Contains("..", StringComparison.Ordinal) && Resolve(path) is string real && File.Exists(real) && !SamePath(real, Resolve(Path.GetFullPath(path))) ? real : path;

    public static bool SamePath(string? a, string? b) => string.Equals(a, b, OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase);

    public static bool Same(string a, string b) => (Resolve(a), Resolve(b)) is (string first, string second) && (SamePath(first, second) || ShareALock(new(first), new(second)));

    /// <summary>
    /// Hard links, second mounts and short names have paths of their own. A copy may have the same length, time and content, but not the same lock.
    /// Where locks tell nothing, the two are taken for one, which loses no file.
    /// </summary>
    private static bool ShareALock(FileInfo a, FileInfo b)
    {
        if (!a.Exists || !b.Exists || a.Length == 0 || a.Length != b.Length || a.LastWriteTimeUtc != b.LastWriteTimeUtc)
        {
            return false;
        }

        using FileStream? held = TryLock(b), again = TryLock(b), other = TryLock(a, FileShare.ReadWrite | FileShare.Delete);
        return held is null || again is not null || other is null;
    }

    private static FileStream? TryLock(FileInfo file, FileShare share = FileShare.None)
    {
        try
        {
            return file.Open(FileMode.Open, FileAccess.Read, share);
        }
        catch (Exception failure) when (FileFault.Matches(failure))
        {
            return null;
        }
    }

    /// <summary>Folder by folder, since <c>..</c> starts from where the folder really is.</summary>
    private static string Follow(string path, ref int links)
    {
        path = Path.TrimEndingDirectorySeparator(path);
        if (Path.GetDirectoryName(path) is not string parent)
        {
            return path;
        }

        string folder = Follow(parent, ref links), here = Path.GetFullPath(Path.Join(folder, Path.GetFileName(path)));
        return new FileInfo(here).LinkTarget is not string target ? here
            : ++links <= MostLinks ? Follow(Path.Combine(folder, target), ref links)
            : throw new IOException("The links form a loop.");
    }
}
