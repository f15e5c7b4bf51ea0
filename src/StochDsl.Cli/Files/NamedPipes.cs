namespace StochDsl.Cli.Files;

/// <summary>A pipe must be written into: a rename would put a plain file in its place.</summary>
internal static class NamedPipes
{
    /// <summary>Opening a pipe waits for its reader.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    /// <summary>The framework does not tell a file's type. But a pipe has no length, and cannot seek.</summary>
    /// <returns>Null if it is a plain file, or none.</returns>
    /// <exception cref="TimeoutException">It is a pipe that nobody reads.</exception>
    public static FileStream? Open(string path)
    {
        if (OperatingSystem.IsWindows() || new FileInfo(path) is not { Exists: true, Length: 0 })
        {
            return null;
        }

        FileStream stream = Task.Run(() => new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete)).WaitAsync(Patience).GetAwaiter().GetResult();
        if (stream.CanSeek)
        {
            stream.Dispose();
            return null;
        }

        return stream;
    }
}
