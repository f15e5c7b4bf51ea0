namespace StochDsl.Runtime.Storage;

/// <summary>Makes a file appear whole or not at all, also if the process is killed or the power fails.</summary>
internal static class AtomicFile
{
    /// <summary>
    /// For a file that is written again and again. Its draft always has the same name, so kills leave no more than one behind.
    /// </summary>
    public static void Replace(string path, Action<Stream> write)
    {
        ArgumentNullException.ThrowIfNull(path);
        string target =
            File.Exists(path) ? File.ResolveLinkTarget(Path.GetFullPath(path), returnFinalTarget: true)?.FullName ?? path : path;
        string draft = target + ".stochdsl-draft";
        WriteDraft(draft, target, write, FileShare.None);
        File.Move(draft, target, overwrite: true);
    }

    /// <summary>Writes a file's next content through to the disk, with the file's permissions. If that fails, no draft is left.</summary>
    /// <param name="draft">It must stand beside the target, since only a rename within one file system is atomic.</param>
    public static void WriteDraft(string draft, string target, Action<Stream> write, FileShare share)
    {
        FileStream stream = new(draft, FileMode.Create, FileAccess.Write, share);
        try
        {
            using (stream)
            {
                if (!OperatingSystem.IsWindows() && File.Exists(target))
                {
                    File.SetUnixFileMode(stream.SafeFileHandle, File.GetUnixFileMode(target));
                }

                write(stream);
                stream.Flush(flushToDisk: true);
            }
        }
        catch
        {
            File.Delete(draft);
            throw;
        }
    }
}
