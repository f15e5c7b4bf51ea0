using System.Runtime.InteropServices;

namespace StochDsl.Cli.Files;

/// <summary>Makes a file appear whole or not at all.</summary>
internal static class AtomicFile
{
    /// <returns>Null, or where the finished result was kept because it could not take the file's place, and why.</returns>
    public static (string Kept, Exception Failure)? Write(string path, Action<Stream> write, bool replace = true)
    {
        // Only a rename within one file system is atomic, so the draft stands beside its destination.
        string draft = Path.Combine(Path.GetDirectoryName(path) ?? "", $".stochdsl-{Path.GetRandomFileName()}");
        FileStream stream = new(draft, FileMode.CreateNew, FileAccess.Write, FileShare.Delete);
        try
        {
            using PosixSignalRegistration interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => File.Delete(draft));
            using PosixSignalRegistration termination = PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ => File.Delete(draft));
            using (stream)
            {
                if (!OperatingSystem.IsWindows() && File.Exists(path))
                {
                    File.SetUnixFileMode(stream.SafeFileHandle, File.GetUnixFileMode(path));
                }

                write(stream);
                stream.Flush(flushToDisk: true);
            }

            return Deliver(draft, path, replace);
        }
        finally
        {
            File.Delete(draft);
        }
    }

    /// <summary>Windows does not replace a file that a spreadsheet has open, and the work that went into the draft may have taken hours.</summary>
    private static (string Kept, Exception Failure)? Deliver(string draft, string path, bool replace)
    {
        try
        {
            File.Move(draft, path, replace);
            return null;
        }
        catch (Exception failure) when (Destination.IsFileFault(failure))
        {
            string kept = Enumerable.Range(2, int.MaxValue - 2).Select(number => $"{Path.ChangeExtension(path, null)}-{number}{Path.GetExtension(path)}").First(name => !Path.Exists(name));
            File.Move(draft, kept);
            return (kept, failure);
        }
    }
}
