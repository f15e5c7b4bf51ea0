namespace StochDsl.Cli.Files;

/// <summary>Tells whether two paths lead to one file.</summary>
internal static class FileIdentity
{
    private const int MostLinks = 40;

    /// <summary>The full path with every link in it followed, or null where it is no path or its links form a loop.</summary>
    public static string? Resolve(string path)
    {
        try
        {
            int links = 0;
            return Follow(Path.GetFullPath(path), ref links);
        }
        catch (Exception failure) when (failure is ArgumentException || Destination.IsFileFault(failure))
        {
            return null;
        }
    }

    public static bool SamePath(string? a, string? b) => string.Equals(a, b, OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase);

    /// <summary>Hard links, second mounts and short names have paths of their own, and are known by length, time and content.</summary>
    public static bool Same(string a, string b) => (Resolve(a), Resolve(b)) is (string first, string second) && (SamePath(first, second) || AreTwins(new(first), new(second)));

    private static bool AreTwins(FileInfo a, FileInfo b)
    {
        if (!a.Exists || !b.Exists || a.Length == 0 || a.Length != b.Length || a.LastWriteTimeUtc != b.LastWriteTimeUtc)
        {
            return false;
        }

        try
        {
            return File.ReadLines(a.FullName).SequenceEqual(File.ReadLines(b.FullName));
        }
        catch (Exception failure) when (Destination.IsFileFault(failure))
        {
            return true;
        }
    }

    /// <summary>Folder by folder, since <c>..</c> in a link's target starts from where the folder really is.</summary>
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
