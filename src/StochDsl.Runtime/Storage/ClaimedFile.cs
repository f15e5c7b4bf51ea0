namespace StochDsl.Runtime.Storage;

/// <summary>
/// A file that is written again and again, by one writer alone. The claim is a lock on an empty file beside it, which the system
/// lifts when the process ends, however it ends.
/// </summary>
internal sealed class ClaimedFile : IDisposable
{
    /// <summary>The codes of a lock that another holds, on Linux, macOS and Windows.</summary>
    private const int LinuxWouldBlock = 11, MacWouldBlock = 35, WindowsSharingViolation = 32;

    private FileStream? claim;

    public ClaimedFile(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        string full = System.IO.Path.GetFullPath(path);
        FileSystemInfo? target = File.Exists(full) ? File.ResolveLinkTarget(full, returnFinalTarget: true) : null;
        Path = target?.FullName ?? full;
    }

    /// <summary>Where the name leads, so that a link is written through and stays a link.</summary>
    public string Path { get; }

    /// <summary>Claims a file for one write.</summary>
    /// <inheritdoc cref="Replace(Action{Stream})"/>
    public static void Replace(string path, Action<Stream> write)
    {
        using ClaimedFile file = new(path);
        file.Replace(write);
    }

    /// <returns>False if another writer has the file.</returns>
    /// <exception cref="IOException">The lock cannot be made.</exception>
    public bool TryClaim()
    {
        try
        {
            claim ??= new FileStream(
                Path + ".stochdsl-lock", FileMode.OpenOrCreate, FileAccess.Write, FileShare.None, bufferSize: 0, FileOptions.DeleteOnClose);
            return true;
        }
        catch (IOException failure) when (IsTaken(failure))
        {
            return false;
        }
    }

    /// <summary>The draft always has the same name, so kills leave no more than one behind.</summary>
    /// <exception cref="IOException">The file cannot be written, or another writer has it. It is as it was.</exception>
    public void Replace(Action<Stream> write)
    {
        if (!TryClaim())
        {
            throw new IOException($"Another loop is writing {Path}.");
        }

        string draft = Path + ".stochdsl-draft";
        AtomicFile.WriteDraft(draft, Path, write, FileShare.None);
        AtomicFile.Rename(draft, Path, overwrite: true);
    }

    public void Dispose()
    {
        claim?.Dispose();
        claim = null;
    }

    private static bool IsTaken(IOException failure) => OperatingSystem.IsWindows()
        ? (failure.HResult & 0xFFFF) == WindowsSharingViolation
        : failure.HResult == (OperatingSystem.IsLinux() ? LinuxWouldBlock : MacWouldBlock);
}
